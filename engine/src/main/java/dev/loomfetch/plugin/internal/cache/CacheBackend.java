package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.keys.InvalidationScope;
import dev.loomfetch.plugin.internal.keys.RequestKey;
import org.jspecify.annotations.Nullable;

/**
 * Where the cache keeps replies: in memory, or in a {@code CacheStore}. A store's failure is never
 * thrown; only the abort or timeout of the chain that waits is. With no chain, a wait is bounded by
 * the store timeout alone.
 */
public interface CacheBackend {
  /** Looks for a reply that no invalidation has reached, of whatever age. */
  Lookup find(RequestKey key, Request request, Plugin.Chain chain);

  /** Notes the path's state before a read is sent. Returns null if the reply cannot be kept. */
  @Nullable Slot reserve(RequestKey key, Request request, long keepNanos, Plugin.Chain chain);

  /**
   * Invalidates replies to safe methods, and unless {@code safeOnly} those to other methods too.
   */
  void invalidate(Url url, InvalidationScope scope, boolean safeOnly, Plugin.@Nullable Chain chain);

  void clear();

  /** Frees the space of invalid entries, where that is cheap. */
  default void purge() {}

  /** Adds what the backend itself counts. */
  Usage usage();

  void close();

  record Usage(long size, long evictions, long failures) {}

  sealed interface Lookup {}

  enum Miss implements Lookup {
    ABSENT,
    /** The store did not answer, so this call should spend no more time on it. */
    UNAVAILABLE
  }

  /** A reply whose bytes are the caller's own, with the time to live that it was stored under. */
  record Hit(Response.Builder reply, int length, long ageNanos, long ttlNanos) implements Lookup {}

  /** The place for one reply, which any invalidation since {@link #reserve} makes void. */
  interface Slot {
    /** Returns a value that differs once the path has been invalidated. */
    Object generation();

    /** Stores a copy of a buffered reply, and returns whether it did. */
    boolean fill(Response reply, long ttlNanos, Plugin.@Nullable Chain chain);

    /** Drops what was stored under the key before. */
    void empty(Plugin.@Nullable Chain chain);
  }
}
