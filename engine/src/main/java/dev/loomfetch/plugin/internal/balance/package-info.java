/** Spreads a client over the nodes of {@code baseUrls}. Start reading at {@code Balancer}. */
@NullMarked
package dev.loomfetch.plugin.internal.balance;

import org.jspecify.annotations.NullMarked;
