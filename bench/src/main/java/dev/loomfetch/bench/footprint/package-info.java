/** Memory and threads with many calls in flight, the time to a first call, and jar sizes. */
@NullMarked
package dev.loomfetch.bench.footprint;

import org.jspecify.annotations.NullMarked;
