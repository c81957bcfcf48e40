/** Comparing results with the baseline, and drawing the performance page from it. */
@NullMarked
package dev.loomfetch.bench.report;

import org.jspecify.annotations.NullMarked;
