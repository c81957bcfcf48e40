/** Throughput and latency against a real nginx on loopback. */
@NullMarked
package dev.loomfetch.bench.wire;

import org.jspecify.annotations.NullMarked;
