/** The buckets and queues behind {@code RateLimit} and {@code Bulkhead}. */
@NullMarked
package dev.loomfetch.plugin.internal.limit;

import org.jspecify.annotations.NullMarked;
