/** The state machines behind {@code CircuitBreaker}, one for each key. */
@NullMarked
package dev.loomfetch.plugin.internal.circuit;

import org.jspecify.annotations.NullMarked;
