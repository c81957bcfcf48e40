package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.keys.InvalidationScope;
import dev.loomfetch.plugin.internal.keys.RequestKey;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Where the cache keeps replies: in memory, or in a {@code CacheStore}. A store's failure is never
 * thrown; only the abort or timeout of the chain that waits is. With no chain, a wait is bounded by
 * the store timeout alone.
 */
public interface CacheBackend {
  /** Looks for a reply that no invalidation has reached, of whatever age. */
  Lookup find(RequestKey key, Request request, Plugin.Chain chain);

  /**
   * Notes the path's state before a read is sent. Returns null if the reply cannot be kept. A reply
   * may be kept for longer than {@code keepNanos}, which costs a store one more round trip.
   */
  @Nullable Slot reserve(RequestKey key, Request request, long keepNanos, Plugin.Chain chain);

  /**
   * Invalidates replies to safe methods, and unless {@code safeOnly} those to other methods too.
   */
  void invalidate(Url url, InvalidationScope scope, boolean safeOnly, Plugin.@Nullable Chain chain);

  /** Returns how many invalidations there have been, unless other processes can make some too. */
  OptionalLong invalidations();

  void clear();

  /** Frees the space of invalid entries, where that is cheap. */
  default void purge() {}

  /** Returns the number of entries, if it is known. It may ask the store. */
  OptionalLong size();

  OptionalLong evictions();

  long failures();

  void close();

  sealed interface Lookup {}

  enum Miss implements Lookup {
    ABSENT,
    /** There may be an entry, but this call cannot or will not use it. */
    PASSED_OVER,
    /** The store did not answer, so this call should spend no more time on it. */
    UNAVAILABLE
  }

  /**
   * A stored reply, whose bytes must not reach a caller uncopied.
   *
   * @param url the URL that answered
   * @param ageNanos the time since it was stored
   * @param ttlNanos the time to live that it was stored under
   * @param http null for most entries of the time-to-live cache
   */
  record Hit(
      Response reply, Url url, long ageNanos, long ttlNanos, @Nullable HttpCacheMetadata http)
      implements Lookup {
    Response.Builder copy() {
      return reply.toBuilder().url(url).body(reply.bytes().clone());
    }
  }

  /** A buffered reply to store: fresh for {@code ttlNanos}, and dropped after {@code keepNanos}. */
  record Entry(Response reply, long ttlNanos, long keepNanos, @Nullable HttpCacheMetadata http) {}

  /** The place for one reply, which any invalidation since {@link #reserve} makes void. */
  interface Slot {
    /** Returns a value that differs once the path has been invalidated. */
    Object generation();

    /** Stores the entry, whose bytes nobody changes any more, and returns whether it did. */
    boolean fill(Entry entry, Plugin.@Nullable Chain chain);

    /** Drops what was stored under the key before. */
    void empty(Plugin.@Nullable Chain chain);
  }
}
