package dev.loomfetch.lifecycle;

import dev.loomfetch.Plugin;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.IdempotencyKey;
import dev.loomfetch.plugin.Logging;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.RequestId;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import dev.loomfetch.plugin.internal.balance.Balancer;
import dev.loomfetch.plugin.internal.cookie.CookiePlugin;
import java.util.List;

/**
 * The engine's own plugins, in the order in which a call passes them; the constants of {@link
 * Plugin} give the numbers. None of them makes a reply depend on something that the keys of cache
 * and dedupe do not know.
 */
final class BuiltIns {
  static final List<Class<? extends Plugin>> IN_ORDER =
      List.of(
          // Once a call.
          RequestId.class,
          IdempotencyKey.class,
          TokenAuth.class,
          Logging.class, // after the bulkhead instead, if it logs each attempt
          Cache.class,
          Dedupe.class,
          Retry.class,
          Hedge.class,
          // Once an attempt.
          Balancer.class,
          CircuitBreaker.class,
          RateLimit.class,
          Bulkhead.class,
          // Once a hop.
          CookiePlugin.class);

  private BuiltIns() {}

  static boolean contains(Plugin plugin) {
    return IN_ORDER.contains(plugin.getClass());
  }
}
