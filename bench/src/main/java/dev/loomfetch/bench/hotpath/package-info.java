/** The cost of a call with no network under it, in JMH. */
@NullMarked
package dev.loomfetch.bench.hotpath;

import org.jspecify.annotations.NullMarked;
