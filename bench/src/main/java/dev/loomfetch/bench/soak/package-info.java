/** The soak, and the measure of how cost grows with size. */
@NullMarked
package dev.loomfetch.bench.soak;

import org.jspecify.annotations.NullMarked;
