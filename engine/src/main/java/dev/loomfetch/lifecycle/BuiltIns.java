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
 * Plugin} give the numbers.
 *
 * <p>A user's plugin that runs after the cache may change who is asking, for example by signing the
 * request, so {@link Pipeline#unseenByKeys} lists it. The plugins here are left off that list: the
 * keys of cache and dedupe already cover whatever they add that can change a reply.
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
          // Once for each try that retry or hedge makes, just before its attempt begins.
          Balancer.class,
          // Once an attempt: from Plugin.CIRCUIT on.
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
