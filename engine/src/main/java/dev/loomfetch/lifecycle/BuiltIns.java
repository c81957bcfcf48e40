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
import java.util.List;

/** The engine's own plugins. Those beneath the cache never change whose reply a request gets. */
final class BuiltIns {
  private static final List<Class<? extends Plugin>> TYPES =
      List.of(
          RequestId.class,
          IdempotencyKey.class,
          TokenAuth.class,
          Cache.class,
          Dedupe.class,
          Retry.class,
          Hedge.class,
          CircuitBreaker.class,
          RateLimit.class,
          Bulkhead.class,
          Logging.class);

  private BuiltIns() {}

  static boolean contains(Plugin plugin) {
    return TYPES.contains(plugin.getClass());
  }
}
