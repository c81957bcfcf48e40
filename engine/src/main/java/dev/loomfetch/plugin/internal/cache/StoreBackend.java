package dev.loomfetch.plugin.internal.cache;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.Sha256;
import dev.loomfetch.plugin.internal.WallClock;
import dev.loomfetch.plugin.internal.keys.InvalidationScope;
import dev.loomfetch.plugin.internal.keys.RequestKey;
import dev.loomfetch.plugin.internal.keys.ResourcePath;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A backend in a {@code CacheStore}. A hit takes one round trip, and a miss three. */
public final class StoreBackend implements CacheBackend {
  private static final String ENTRY_PREFIX = "e:";
  private static final int STAMP_BYTES = 16;

  /** Stamps are renewed before the origin is asked, and must outlive the entry that follows. */
  private static final Duration STAMP_MARGIN = Duration.ofMinutes(1);

  private final ResilientStore resilient;
  private final WallClock clock;
  private final long maxBytes;

  public StoreBackend(ResilientStore resilient, WallClock clock, long maxBytes) {
    this.resilient = resilient;
    this.clock = clock;
    this.maxBytes = maxBytes;
  }

  @Override
  public Lookup find(RequestKey key, Request request, Plugin.Chain chain) {
    if (!resilient.isUp()) {
      return Miss.UNAVAILABLE;
    }
    List<String> stampKeys = StampKeys.readBy(request);
    int last = stampKeys.size() - 1;
    // Checked before the store is read. The other way round, a removal could be delivered between
    // the two steps, and the stamp that was read would pass for current.
    if (stampKeys.subList(0, last).stream().anyMatch(resilient::isRemovalPending)) {
      return Miss.UNAVAILABLE;
    }
    boolean lastIsPending = resilient.isRemovalPending(stampKeys.get(last));
    List<String> keys = Stream.concat(stampKeys.stream(), Stream.of(entryKey(key))).toList();
    List<byte @Nullable []> values =
        resilient.call(store -> oneEach(keys, store.getAll(keys)), chain);
    if (values == null) {
      return Miss.UNAVAILABLE;
    }
    byte[] stored = values.get(last + 1);
    StoredEntry entry = stored == null ? null : StoredEntry.decode(stored, secret(key));
    if (entry == null
        || !(entry.pathStamps().equals(digest(values, last))
            || (!lastIsPending && entry.globalStamps().equals(globalDigest(values, last))))) {
      return Miss.ABSENT;
    }
    return new Hit(
        entry.reply(),
        entry.redirectedTo().isEmpty() ? request.url() : entry.reply().url(),
        clock.nanosSince(entry.storedEpochMillis()),
        TimeUnit.MILLISECONDS.toNanos(entry.ttlMillis()),
        entry.http());
  }

  @Override
  public @Nullable Slot reserve(
      RequestKey key, Request request, long keepNanos, Plugin.Chain chain) {
    List<String> keys = StampKeys.readBy(request);
    Duration keep = wholeMillis(keepNanos);
    List<byte @Nullable []> stamps =
        resilient.call(
            store -> {
              byte[] fresh = StoredEntry.randomBytes(STAMP_BYTES);
              List<byte @Nullable []> held = new ArrayList<>();
              store.putAllIfAbsent(keys, fresh, keep.plus(STAMP_MARGIN)).forEach(held::add);
              held.forEach(stamp -> requireNonNull(stamp, "putAllIfAbsent returned a null"));
              return oneEach(keys, held);
            },
            chain);
    return stamps == null ? null : new StoreSlot(key, request.url(), keys, stamps, keep);
  }

  private static Duration wholeMillis(long nanos) {
    return Duration.ofMillis(Math.ceilDiv(nanos, 1_000_000));
  }

  @Override
  public void invalidate(
      Url url, InvalidationScope scope, boolean safeOnly, Plugin.@Nullable Chain chain) {
    resilient.remove(StampKeys.removedBy(url, scope, safeOnly), chain);
  }

  @Override
  public void clear() {
    resilient.clear();
  }

  @Override
  public OptionalLong invalidations() {
    return OptionalLong.empty();
  }

  @Override
  public OptionalLong size() {
    OptionalLong counted = resilient.call(store -> store.count(ENTRY_PREFIX), null);
    return counted == null ? OptionalLong.empty() : counted;
  }

  @Override
  public OptionalLong evictions() {
    return OptionalLong.empty();
  }

  @Override
  public long failures() {
    return resilient.failures();
  }

  @Override
  public void close() {
    resilient.close();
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
    return ENTRY_PREFIX + HexFormat.of().formatHex(key.digest("key"));
  }

  private static byte[] secret(RequestKey key) {
    return key.digest("seal");
  }

  private final class StoreSlot implements Slot {
    private final RequestKey key;
    private final Url url;
    private final String pathStamps;
    private final String globalStamps;
    private final List<String> stampKeys;
    private final Duration stampsKeep;

    StoreSlot(
        RequestKey key,
        Url url,
        List<String> stampKeys,
        List<byte @Nullable []> stamps,
        Duration stampsKeep) {
      this.key = key;
      this.url = url;
      this.pathStamps = digest(stamps, stamps.size() - 1);
      this.globalStamps = globalDigest(stamps, stamps.size() - 1);
      this.stampKeys = stampKeys;
      this.stampsKeep = stampsKeep;
    }

    @Override
    public Object generation() {
      return pathStamps;
    }

    @Override
    public boolean fill(Entry entry, Plugin.@Nullable Chain chain) {
      Response reply = entry.reply();
      if (reply.bytes().length > maxBytes) {
        empty(chain);
        return false;
      }
      byte[] value =
          new StoredEntry(
                  clock.epochMillis(),
                  Math.ceilDiv(entry.ttlNanos(), 1_000_000),
                  ResourcePath.same(reply.url(), url) ? pathStamps : "",
                  globalStamps,
                  reply.url().equals(url) ? "" : reply.url().href(),
                  reply,
                  entry.http())
              .encode(secret(key));
      Duration keep = wholeMillis(entry.keepNanos());
      return resilient.run(
          store -> {
            if (keep.compareTo(stampsKeep) > 0) {
              // A stamp that was removed meanwhile gets a new value, so it cannot come back.
              store.putAllIfAbsent(
                  stampKeys, StoredEntry.randomBytes(STAMP_BYTES), keep.plus(STAMP_MARGIN));
            }
            store.put(entryKey(key), value, keep);
          },
          chain);
    }

    @Override
    public void empty(Plugin.@Nullable Chain chain) {
      resilient.run(store -> store.removeAll(List.of(entryKey(key))), chain);
    }
  }
}
