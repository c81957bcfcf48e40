package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.WallClock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A shelf in a {@code CacheStore}. A hit takes one round trip, and a miss three. */
final class StoreShelf implements Shelf {
  private static final int STAMP_BYTES = 16;

  /** Stamps are renewed before the origin is asked, and must outlive the entry that follows. */
  private static final Duration STAMP_MARGIN = Duration.ofMinutes(1);

  private final StoreLink link;
  private final WallClock clock;
  private final long maxBytes;

  StoreShelf(StoreLink link, WallClock clock, long maxBytes) {
    this.link = link;
    this.clock = clock;
    this.maxBytes = maxBytes;
  }

  @Override
  public Lookup find(RequestKey key, Request request, Plugin.Chain chain) {
    if (!link.isUp()) {
      return Miss.UNAVAILABLE;
    }
    List<String> stampKeys = StampKeys.readBy(request);
    int last = stampKeys.size() - 1;
    // Asked before the store is: a stamp that is not owed now has really been removed.
    if (stampKeys.subList(0, last).stream().anyMatch(link::owesRemovalOf)) {
      return Miss.UNAVAILABLE;
    }
    boolean lastIsVoid = link.owesRemovalOf(stampKeys.get(last));
    List<String> keys = Stream.concat(stampKeys.stream(), Stream.of(entryKey(key))).toList();
    List<byte @Nullable []> values = link.call(store -> oneEach(keys, store.getAll(keys)), chain);
    if (values == null) {
      return Miss.UNAVAILABLE;
    }
    byte[] stored = values.get(last + 1);
    StoredEntry entry = stored == null ? null : StoredEntry.decode(stored, secret(key));
    if (entry == null
        || !(entry.pathStamps().equals(digest(values, last))
            || (!lastIsVoid && entry.globalStamps().equals(globalDigest(values, last))))) {
      return Miss.ABSENT;
    }
    Response.Builder reply = entry.reply().toBuilder();
    return new Hit(
        entry.redirectedTo().isEmpty() ? reply.url(request.url()) : reply,
        entry.reply().bytes().length,
        clock.nanosSince(entry.storedEpochMillis()),
        TimeUnit.MILLISECONDS.toNanos(entry.ttlMillis()));
  }

  @Override
  public @Nullable Slot reserve(
      RequestKey key, Request request, long keepNanos, Plugin.Chain chain) {
    List<String> keys = StampKeys.readBy(request);
    Duration keep = Duration.ofMillis(Math.ceilDiv(keepNanos, 1_000_000));
    List<byte @Nullable []> stamps =
        link.call(
            store -> {
              byte[] fresh = StoredEntry.randomBytes(STAMP_BYTES);
              List<byte @Nullable []> held = new ArrayList<>();
              store.putAllIfAbsent(keys, fresh, keep.plus(STAMP_MARGIN)).forEach(held::add);
              held.forEach(stamp -> requireNonNull(stamp, "putAllIfAbsent returned a null"));
              return oneEach(keys, held);
            },
            chain);
    int last = keys.size() - 1;
    return stamps == null
        ? null
        : new StoreSlot(key, request.url(), digest(stamps, last), globalDigest(stamps, last), keep);
  }

  @Override
  public void invalidate(Url url, Reach reach, boolean safeOnly, Plugin.@Nullable Chain chain) {
    link.remove(StampKeys.removedBy(url, reach, safeOnly), chain);
  }

  @Override
  public void clear() {
    link.clear();
  }

  @Override
  public Usage usage() {
    return new Usage(0, 0, link.failures());
  }

  @Override
  public void close() {
    link.close();
  }

  private static List<byte @Nullable []> oneEach(
      List<String> keys, List<byte @Nullable []> values) {
    if (values.size() != keys.size()) {
      throw new IllegalStateException(
          "The store gave " + values.size() + " values for " + keys.size() + " keys");
    }
    return values;
  }

  /** A missing stamp counts as empty, which no stamp that an entry recorded was. */
  private static String digest(List<byte @Nullable []> stamps, int count) {
    Sha256 digest = new Sha256();
    for (int i = 0; i < count; i++) {
      byte[] stamp = stamps.get(i);
      digest.add(stamp == null ? new byte[0] : stamp);
    }
    return digest.hex();
  }

  private static String globalDigest(List<byte @Nullable []> stamps, int last) {
    return digest(Arrays.<byte @Nullable []>asList(stamps.get(0), stamps.get(last)), 2);
  }

  private static String entryKey(RequestKey key) {
    return "e:" + HexFormat.of().formatHex(key.digest("key"));
  }

  private static byte[] secret(RequestKey key) {
    return key.digest("seal");
  }

  private final class StoreSlot implements Slot {
    private final RequestKey key;
    private final Url url;
    private final String pathStamps;
    private final String globalStamps;
    private final Duration keep;

    StoreSlot(RequestKey key, Url url, String pathStamps, String globalStamps, Duration keep) {
      this.key = key;
      this.url = url;
      this.pathStamps = pathStamps;
      this.globalStamps = globalStamps;
      this.keep = keep;
    }

    @Override
    public Object generation() {
      return pathStamps;
    }

    @Override
    public boolean fill(Response reply, long ttlNanos, Plugin.@Nullable Chain chain) {
      if (reply.bytes().length > maxBytes) {
        empty(chain);
        return false;
      }
      byte[] value =
          new StoredEntry(
                  clock.epochMillis(),
                  Math.ceilDiv(ttlNanos, 1_000_000),
                  Place.same(reply.url(), url) ? pathStamps : "",
                  globalStamps,
                  reply.url().equals(url) ? "" : reply.url().href(),
                  reply)
              .encode(secret(key));
      return link.run(store -> store.put(entryKey(key), value, keep), chain);
    }

    @Override
    public void empty(Plugin.@Nullable Chain chain) {
      link.run(store -> store.removeAll(List.of(entryKey(key))), chain);
    }
  }
}
