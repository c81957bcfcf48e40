package dev.loomfetch.plugin.internal.cache;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.RemovalCause;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.keys.InvalidationScope;
import dev.loomfetch.plugin.internal.keys.PathVersions;
import dev.loomfetch.plugin.internal.keys.RequestKey;
import dev.loomfetch.plugin.internal.keys.ResourcePath;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The default backend. A hit is one look-up, a few volatile reads and a copy of the body.
 *
 * <p>Caffeine bounds either count or weight. Here an entry weighs its share of the bytes, and never
 * less than one entry's share of the whole, so one bound holds both.
 */
public final class MemoryBackend implements CacheBackend {
  private static final int ENTRY_OVERHEAD_BYTES = 512;
  private static final int LEAST_WEIGHT = 64;

  private final com.github.benmanes.caffeine.cache.Cache<RequestKey, Held> entries;
  private final PathVersions safe = new PathVersions();
  private final PathVersions unsafe = new PathVersions();
  private final LongAdder evictions = new LongAdder();
  private final LongSupplier nanoTime;
  private final long maxBytes;

  public MemoryBackend(long maxEntries, long maxBytes, LongSupplier nanoTime) {
    this.nanoTime = nanoTime;
    this.maxBytes = maxBytes;
    long capacity = Math.clamp(maxBytes / ENTRY_OVERHEAD_BYTES, 1, maxEntries) * LEAST_WEIGHT;
    double weightOfByte = (double) capacity / (double) maxBytes;
    entries =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .ticker(nanoTime::getAsLong)
            .maximumWeight(capacity)
            .<RequestKey, Held>weigher(
                (key, entry) ->
                    Math.max(LEAST_WEIGHT, (int) Math.ceil((double) entry.bytes() * weightOfByte)))
            .expireAfter(
                Expiry.<RequestKey, Held>writing(
                    (key, entry) -> Duration.ofNanos(entry.content().keepNanos())))
            .<RequestKey, Held>evictionListener(
                (key, entry, cause) -> evictions.add(cause == RemovalCause.SIZE ? 1 : 0))
            .build();
  }

  @Override
  public Lookup find(RequestKey key, Request request, Plugin.Chain chain) {
    Held entry = entries.getIfPresent(key);
    if (entry == null) {
      return Miss.ABSENT;
    }
    if (!entry.isValidFor(request.url())) {
      entries.asMap().remove(key, entry);
      return Miss.ABSENT;
    }
    return new Hit(
        entry.content().reply(),
        entry.redirectedTo() == null ? request.url() : entry.redirectedTo(),
        nanoTime.getAsLong() - entry.storedNanos(),
        entry.content().ttlNanos(),
        entry.content().http());
  }

  @Override
  public Slot reserve(RequestKey key, Request request, long keepNanos, Plugin.Chain chain) {
    return new MemorySlot(key, request.url(), request.isSafe() ? safe : unsafe);
  }

  @Override
  public void invalidate(
      Url url, InvalidationScope scope, boolean safeOnly, Plugin.@Nullable Chain chain) {
    safe.invalidate(url, scope);
    if (!safeOnly) {
      unsafe.invalidate(url, scope);
    }
  }

  @Override
  public void clear() {
    safe.invalidateAll();
    unsafe.invalidateAll();
    entries.invalidateAll();
  }

  @Override
  public void purge() {
    entries.asMap().values().removeIf(entry -> !entry.isValidFor(entry.slot().url));
  }

  @Override
  public OptionalLong invalidations() {
    return OptionalLong.of(safe.count());
  }

  @Override
  public OptionalLong size() {
    entries.cleanUp();
    return OptionalLong.of(entries.estimatedSize());
  }

  @Override
  public OptionalLong evictions() {
    entries.cleanUp();
    return OptionalLong.of(evictions.sum());
  }

  @Override
  public long failures() {
    return 0;
  }

  @Override
  public void close() {
    clear();
  }

  private record Held(
      MemorySlot slot,
      Entry content,
      @Nullable Url redirectedTo,
      boolean direct,
      long bytes,
      long storedNanos) {

    /**
     * The mark watches the request's path alone. If a redirect or a custom key brought the reply
     * from another path, a write there would go unseen, so any write at all invalidates it.
     */
    boolean isValidFor(Url wanted) {
      return slot.mark.changes() == 0
          && (slot.versions.count() == slot.mark.count()
              || (direct && ResourcePath.same(slot.url, wanted)));
    }
  }

  private final class MemorySlot implements Slot {
    final RequestKey key;
    final Url url;
    final PathVersions versions;
    final PathVersions.Mark mark;

    MemorySlot(RequestKey key, Url url, PathVersions versions) {
      this.key = key;
      this.url = url;
      this.versions = versions;
      this.mark = versions.mark(url);
    }

    @Override
    public Object generation() {
      return mark.generation();
    }

    @Override
    public boolean fill(Entry entry, Plugin.@Nullable Chain chain) {
      Response reply = entry.reply();
      long bytes = ENTRY_OVERHEAD_BYTES + key.length() + reply.bytes().length;
      for (int i = 0; i < reply.headers().size(); i++) {
        bytes += reply.headers().name(i).length() + (long) reply.headers().value(i).length();
      }
      if (bytes > maxBytes) {
        empty(chain);
        return false;
      }
      Held held =
          new Held(
              this,
              entry,
              reply.url().equals(url) ? null : reply.url(),
              ResourcePath.same(reply.url(), url),
              bytes,
              nanoTime.getAsLong());
      if (!held.isValidFor(url)) {
        // What is stored is older still. A redirect may be all that voids this reply but not that.
        empty(chain);
        return false;
      }
      entries.put(key, held);
      return true;
    }

    @Override
    public void empty(Plugin.@Nullable Chain chain) {
      entries.invalidate(key);
    }
  }
}
