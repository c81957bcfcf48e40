package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import org.jspecify.annotations.Nullable;

/** One kind of cache, as the plugin sees it: {@link TtlCache} or {@link HttpCache}. */
public interface CacheFront {
  /** Returns whether a request can be answered from the cache, or its reply stored. */
  boolean covers(Request request, CacheTimes times);

  /** Answers a request that it covers, from the cache if it can. */
  Response read(Request request, CacheTimes times, Plugin.Chain chain);

  /** Answers a request that it covers from the origin, whatever is stored. */
  Response refresh(Request request, CacheTimes times, Plugin.Chain chain);

  /** Answers a read that it does not cover. */
  default Response pass(Request request, Plugin.Chain chain) {
    return chain.proceed(request);
  }

  /**
   * Sends a write that it does not cover, and that invalidates. With no times it stores nothing.
   */
  default Response write(Request request, @Nullable CacheTimes times, Plugin.Chain chain) {
    return chain.proceed(request);
  }
}
