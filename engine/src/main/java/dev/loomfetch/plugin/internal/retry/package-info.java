/** What {@code Retry} and {@code Hedge} need to send a request more than once. */
@NullMarked
package dev.loomfetch.plugin.internal.retry;

import org.jspecify.annotations.NullMarked;
