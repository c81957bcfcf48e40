/** A download and an upload far larger than the heap. */
@NullMarked
package dev.loomfetch.bench.transfer;

import org.jspecify.annotations.NullMarked;
