/** Drills that show, on real sockets, what the resilience plugins do for a server in trouble. */
@NullMarked
package dev.loomfetch.bench.drill;

import org.jspecify.annotations.NullMarked;
