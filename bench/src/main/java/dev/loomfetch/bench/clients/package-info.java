/** Loomfetch and its peers behind one face, for the runs on real sockets. */
@NullMarked
package dev.loomfetch.bench.clients;

import org.jspecify.annotations.NullMarked;
