/** What the benchmarks share: options, child JVMs, payloads and results. */
@NullMarked
package dev.loomfetch.bench.harness;

import org.jspecify.annotations.NullMarked;
