package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.loomfetch.Attribute;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.RepeatableMethods;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.WallClock;
import dev.loomfetch.plugin.internal.cache.CacheBackend;
import dev.loomfetch.plugin.internal.cache.CacheFront;
import dev.loomfetch.plugin.internal.cache.CacheReads;
import dev.loomfetch.plugin.internal.cache.CacheTimes;
import dev.loomfetch.plugin.internal.cache.DiskStore;
import dev.loomfetch.plugin.internal.cache.HttpCache;
import dev.loomfetch.plugin.internal.cache.MemoryBackend;
import dev.loomfetch.plugin.internal.cache.ResilientStore;
import dev.loomfetch.plugin.internal.cache.StoreBackend;
import dev.loomfetch.plugin.internal.cache.TtlCache;
import dev.loomfetch.plugin.internal.keys.InvalidationScope;
import dev.loomfetch.plugin.internal.keys.KeyRules;
import dev.loomfetch.spi.CacheStore;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Answers repeated reads from stored bytes, in memory or in a {@link CacheStore}.
 *
 * {@snippet :
 * Cache cache = Cache.ttl(Duration.ofSeconds(30)); // or Cache.http()
 * FetchClient api = FetchClient.builder().plugin(cache).build();
 * }
 *
 * <p>It is one of two kinds. With {@link #ttl(Duration)} your settings decide how long a 2xx reply
 * is kept, and of HTTP's caching headers it obeys only {@code no-store}, {@code Vary: *} and a
 * request's {@code no-cache}. With {@link #http()} the origin decides, as RFC 9111 says. Both keep
 * only buffered replies that pass the call's envelope check, apart for each user and without their
 * cookies. {@link Response#source()} tells where a reply came from.
 *
 * <p>After a write through the client has ended, no later read gets a reply that began before it,
 * for that path, its ancestors or its descendants.
 */
public final class Cache implements Plugin.WriteAware {
  /** The plugin's name. */
  public static final String NAME = "cache";

  /**
   * Replaces the plugin's time to live at any level of the settings. An entry is fresh for the
   * shorter of the times of the call that stored it and the call that reads it. In an HTTP cache it
   * does what {@link Builder#ttl} does there, for the call that stores.
   */
  public static final Attribute<Duration> TTL =
      Attribute.named("Cache.TTL", ttl -> SettingChecks.nanos(ttl, "Cache.TTL"));

  /** Says how calls use the cache, at any level; the default is {@link Mode#NORMAL}. */
  public static final Attribute<Mode> MODE = Attribute.named("Cache.MODE");

  /**
   * Replaces {@link Builder#invalidateOnWrite} at any level. Set it to false on a POST that changes
   * nothing, such as a search, and the cached GETs around its path stay.
   */
  public static final Attribute<Boolean> INVALIDATE_ON_WRITE =
      Attribute.named("Cache.INVALIDATE_ON_WRITE");

  private static final Duration USUAL_TTL = Duration.ofMinutes(1);

  /** How a call uses the cache. Later releases may add modes. */
  public enum Mode {
    /** Reads from the cache, and stores what it has to fetch. */
    NORMAL,
    /** Neither reads nor stores. A write still invalidates. */
    BYPASS,
    /** Asks the origin whatever is stored, and stores the reply. */
    REFRESH
  }

  private final CacheTimes defaults;
  private final boolean invalidateOnWrite;
  private final CacheBackend backend;
  private final CacheReads reads;
  private final CacheFront front;
  private final Attribute<Boolean> cachedAsRead = Attribute.named("cached as a read");

  private Cache(Builder from) {
    long ttlNanos =
        from.ttlNanos == CacheTimes.NOT_SET && !from.http ? USUAL_TTL.toNanos() : from.ttlNanos;
    defaults =
        new CacheTimes(
            ttlNanos, from.whileRevalidateNanos, from.onErrorNanos, from.revalidateNanos);
    invalidateOnWrite = from.invalidateOnWrite;
    backend = from.backend();
    KeyRules usual = new KeyRules(from.methods, from.ignored, from.key);
    KeyRules rules = from.http ? usual.forHttp() : usual;
    Consumer<? super Event> listener = from.onRevalidate;
    reads =
        new CacheReads(
            backend,
            rules,
            from.nanoTime,
            listener == null
                ? null
                : (request, reply) -> listener.accept(new Event(request, reply)));
    front =
        from.http
            ? new HttpCache(rules, reads, backend, from.wallClock)
            : new TtlCache(rules, reads);
  }

  /**
   * Returns a private cache in memory that follows RFC 9111 and RFC 5861. {@link Builder#http()}
   * makes one with other bounds or a store.
   */
  public static Cache http() {
    return builder().http().build();
  }

  /** Returns a cache in memory whose entries are fresh for {@code ttl}. */
  public static Cache ttl(Duration ttl) {
    return builder().ttl(ttl).build();
  }

  /** Starts a cache of GET replies in memory: 60 s, 1,000 entries and 64 MiB. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns the counts so far. */
  public Stats stats() {
    return new Stats(reads, backend);
  }

  /**
   * Drops every entry, and every reply that is on its way. With a store this waits at most twice
   * {@code storeTimeout}; if the store is down, it gets the invalidation when it is back.
   */
  public void clear() {
    backend.clear();
  }

  /**
   * Drops the entries for the path of an absolute URL, whatever their query and user. With a store
   * it waits as a write does.
   *
   * @throws IllegalArgumentException if the URL is malformed or not absolute
   */
  public void invalidate(String url) {
    backend.invalidate(Url.parse(url), InvalidationScope.PATH, false, null);
    backend.purge();
  }

  /** Does as {@link #invalidate} does, also for every path beneath, by whole segments. */
  public void invalidatePrefix(String url) {
    backend.invalidate(Url.parse(url), InvalidationScope.TREE, false, null);
    backend.purge();
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public int order() {
    return CACHE;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    Mode mode = chain.call().attribute(MODE).orElse(Mode.NORMAL);
    Duration ttl = chain.call().attribute(TTL).orElse(null);
    CacheTimes times = ttl == null ? defaults : defaults.withTtl(ttl);
    if (mode == Mode.BYPASS || !front.covers(request, times)) {
      if (request.isSafe()) {
        return mode == Mode.BYPASS ? chain.proceed(request) : front.pass(request, chain);
      }
      return invalidates(chain)
          ? front.write(request, mode == Mode.BYPASS ? null : times, chain)
          : chain.proceed(request);
    }
    if (!request.isSafe()) {
      chain.call().setAttribute(cachedAsRead, true);
    }
    return mode == Mode.REFRESH
        ? front.refresh(request, times, chain)
        : front.read(request, times, chain);
  }

  @Override
  public void afterWrite(Request request, Chain chain) {
    if (invalidates(chain)) {
      boolean safeOnly = chain.call().attribute(cachedAsRead).isPresent();
      backend.invalidate(request.url(), InvalidationScope.LINEAGE, safeOnly, chain);
    }
  }

  private boolean invalidates(Chain chain) {
    return chain.call().attribute(INVALIDATE_ON_WRITE).orElse(invalidateOnWrite);
  }

  /** Frees the entries in memory; or tries to deliver what its store is owed, and closes it. */
  @Override
  public void close() {
    backend.close();
  }

  int refreshing() {
    return reads.refreshing();
  }

  /** What one cache has counted in this process. Each read is a hit, a stale hit or a miss. */
  public static final class Stats {
    /** Stands for a count that only the store could know, and does not tell. */
    public static final long UNKNOWN = -1;

    private static final long NOT_ASKED = -2;

    private final long hits;
    private final long staleHits;
    private final long misses;
    private final long writes;
    private final long revalidations;
    private final long evictions;
    private final long storeFailures;
    private final CacheBackend backend;
    private volatile long size;

    private Stats(CacheReads reads, CacheBackend backend) {
      this.hits = reads.hits.sum();
      this.staleHits = reads.staleHits.sum();
      this.misses = reads.misses.sum();
      this.writes = reads.writes.sum();
      this.revalidations = reads.revalidations.sum();
      this.evictions = backend.evictions().orElse(UNKNOWN);
      this.storeFailures = backend.failures();
      this.backend = backend;
      this.size = backend instanceof MemoryBackend ? backend.size().orElseThrow() : NOT_ASKED;
    }

    /** Returns how many reads got a fresh entry, or one that the origin confirmed. */
    public long hits() {
      return hits;
    }

    /** Returns how many reads got a stale entry, during its refresh or after a failure. */
    public long staleHits() {
      return staleHits;
    }

    /** Returns how many reads got no entry; a forced refresh counts, and a bypass does not. */
    public long misses() {
      return misses;
    }

    /** Returns how many replies were stored. */
    public long writes() {
      return writes;
    }

    /** Returns how many of the hits were stale entries that the origin confirmed. */
    public long revalidations() {
      return revalidations;
    }

    /**
     * Returns how many entries the bounds pushed out of memory, or with a store {@link #UNKNOWN}.
     */
    public long evictions() {
      return evictions;
    }

    /**
     * Returns how many entries there are, or {@link #UNKNOWN} if the store cannot count them. One
     * that a write invalidated counts until it is replaced, expires or is evicted. A store is asked
     * when this is first called, and counts the entries of all processes.
     */
    public long size() {
      if (size == NOT_ASKED) {
        size = backend.size().orElse(UNKNOWN);
      }
      return size;
    }

    /** Returns how many operations on the store failed or were late. */
    public long storeFailures() {
      return storeFailures;
    }

    /** Returns the share of reads that got an entry, fresh or stale; it is 0 before the first. */
    public double hitRate() {
      long served = hits + staleHits;
      return served == 0 ? 0 : (double) served / (double) (served + misses);
    }

    @Override
    public String toString() {
      return "hits=%d staleHits=%d misses=%d writes=%d evictions=%s size=%s storeFailures=%d revalidations=%d"
          .formatted(
              hits,
              staleHits,
              misses,
              writes,
              shown(evictions),
              shown(size()),
              storeFailures,
              revalidations);
    }

    private static String shown(long count) {
      return count == UNKNOWN ? "unknown" : Long.toString(count);
    }
  }

  /** A background refresh that got a good reply. */
  public static final class Event {
    private final Request request;
    private final Response response;

    Event(Request request, Response response) {
      this.request = request;
      this.response = response;
    }

    /** Returns the request, redacted. */
    public Request request() {
      return request;
    }

    /** Returns the new reply, which is buffered and needs no closing. */
    public Response response() {
      return response;
    }
  }

  /** Builds a {@link Cache}. A bad value is an {@link IllegalArgumentException} at once. */
  public static final class Builder {
    private static final long LEAST_DIRECTORY_BYTES = 1 << 20;

    private boolean http;
    private long ttlNanos = CacheTimes.NOT_SET;
    private long whileRevalidateNanos;
    private long revalidateNanos;
    private long onErrorNanos;
    private Set<String> methods = Set.of("GET");
    private final List<String> ignored = new ArrayList<>();
    private @Nullable Function<? super Request, String> key;
    private int maxEntries = 1_000;
    private long maxBytes = 64L << 20;
    private boolean invalidateOnWrite = true;
    private @Nullable Consumer<? super Event> onRevalidate;
    private @Nullable CacheStore store;
    private @Nullable Path directory;
    private long directoryBytes;
    private @Nullable Duration storeTimeout;
    private LongSupplier nanoTime = System::nanoTime;
    private WallClock wallClock = WallClock.SYSTEM;

    private Builder() {}

    /**
     * Lets the origin's headers decide what is stored and for how long, as in {@link Cache#http()}.
     * The stale windows then apply beside the origin's own, unless a reply says {@code
     * must-revalidate} or {@code no-cache}.
     */
    public Builder http() {
      this.http = true;
      return this;
    }

    /**
     * Sets how long an entry is fresh; the default is 60 s. With zero it never is. In an HTTP cache
     * it is for successful replies that state no lifetime, in place of a guess from their age.
     */
    public Builder ttl(Duration ttl) {
      this.ttlNanos = CacheTimes.nanos(ttl, "ttl");
      return this;
    }

    /**
     * Serves an entry for this long past its time to live, while one background call refreshes it;
     * the default is zero. A failed refresh keeps the entry, and a later read tries again.
     */
    public Builder staleWhileRevalidate(Duration window) {
      this.whileRevalidateNanos = CacheTimes.nanos(window, "staleWhileRevalidate");
      return this;
    }

    /**
     * Serves an entry for this long past its time to live if the origin fails: by a network
     * failure, an attempt timeout, a local refusal, 408, 429 or 5xx. The default is zero. The
     * failure is in {@link Response#suppressed()}. A call that is aborted or out of time fails.
     */
    public Builder staleIfError(Duration window) {
      this.onErrorNanos = CacheTimes.nanos(window, "staleIfError");
      return this;
    }

    /**
     * Keeps an entry for this long past its time to live, and then asks the origin with its {@code
     * ETag} or {@code Last-Modified}, so that a 304 saves the body. The default, zero, never asks
     * so. An HTTP cache always does, and keeps such an entry for a week or this long.
     */
    public Builder revalidateFor(Duration window) {
      this.revalidateNanos = CacheTimes.nanos(window, "revalidateFor");
      return this;
    }

    /**
     * Sets who hears of each good reply to a background refresh; by default nobody does. It runs on
     * a virtual thread before the next refresh of that key, and what it throws is logged.
     */
    public Builder onRevalidate(Consumer<? super Event> listener) {
      this.onRevalidate = requireNonNull(listener, "onRevalidate");
      return this;
    }

    /**
     * Sets the methods that are cached, in place of GET. A cached POST that reaches the origin
     * invalidates cached GETs as any write does, but no cached POST. Give a POST that is a true
     * write {@link Mode#BYPASS}.
     */
    public Builder methods(String... methods) {
      this.methods = RepeatableMethods.of(methods);
      return this;
    }

    /** Leaves more headers out of the key, as {@link Dedupe.Builder#ignoreHeaders} does. */
    public Builder ignoreHeaders(String... names) {
      ignored.addAll(KeyRules.ignorable(names));
      return this;
    }

    /** Sets a custom key, to which credentials are added as {@link Dedupe.Builder#key} says. */
    public Builder key(Function<? super Request, String> key) {
      this.key = requireNonNull(key, "key");
      return this;
    }

    /** Bounds the entries in memory; the default is 1,000. */
    public Builder maxEntries(int maxEntries) {
      this.maxEntries = SettingChecks.atLeast(1, maxEntries, "maxEntries");
      return this;
    }

    /**
     * Bounds the bytes in memory, with keys and headers; the default is 64 MiB. With a store it
     * bounds one body.
     */
    public Builder maxBytes(long maxBytes) {
      if (maxBytes < 1) {
        throw new IllegalArgumentException("maxBytes must be at least 1: " + maxBytes);
      }
      this.maxBytes = maxBytes;
      return this;
    }

    /** Sets whether writes invalidate entries; the default is true. */
    public Builder invalidateOnWrite(boolean invalidate) {
      this.invalidateOnWrite = invalidate;
      return this;
    }

    /** Keeps entries in {@code store} and not in memory. Closing the cache closes the store. */
    public Builder store(CacheStore store) {
      this.store = requireNonNull(store, "store");
      this.directory = null;
      return this;
    }

    /**
     * Keeps entries on disk, in place of any other store, so that they outlive the process. They go
     * into a subfolder {@code loomfetch-cache} that only this user can read, and that processes can
     * share. Past {@code maxBytes}, at least 1 MiB, those used longest ago are deleted.
     */
    public Builder directory(Path directory, long maxBytes) {
      if (maxBytes < LEAST_DIRECTORY_BYTES) {
        throw new IllegalArgumentException(
            "A directory's maxBytes must be at least 1 MiB (1048576): " + maxBytes);
      }
      this.directory = requireNonNull(directory, "directory");
      this.directoryBytes = maxBytes;
      this.store = null;
      return this;
    }

    /**
     * Sets how long one operation on the store may take before the store is bypassed; the default
     * is 250 ms, or 2 s for a directory, and it must be positive. A call never waits for more than
     * half its time left.
     */
    public Builder storeTimeout(Duration timeout) {
      this.storeTimeout = Duration.ofNanos(SettingChecks.positiveNanos(timeout, "storeTimeout"));
      return this;
    }

    Builder clocks(LongSupplier nanoTime, WallClock wallClock) {
      this.nanoTime = nanoTime;
      this.wallClock = wallClock;
      return this;
    }

    private CacheBackend backend() {
      CacheStore outside = directory == null ? store : open(directory);
      if (outside == null) {
        return new MemoryBackend(maxEntries, maxBytes, nanoTime);
      }
      // A command-line tool reads its cache while the JVM and the disk are both cold.
      Duration usual = directory == null ? Duration.ofMillis(250) : Duration.ofSeconds(2);
      long timeoutNanos = requireNonNullElse(storeTimeout, usual).toNanos();
      return new StoreBackend(new ResilientStore(outside, timeoutNanos), wallClock, maxBytes);
    }

    private CacheStore open(Path folder) {
      try {
        return new DiskStore(folder, directoryBytes, wallClock);
      } catch (IOException e) {
        throw new UncheckedIOException(
            "The cache cannot use the directory " + folder + ": " + e, e);
      }
    }

    /**
     * Returns the plugin.
     *
     * @throws UncheckedIOException if the {@link #directory} cannot be created or made private
     */
    public Cache build() {
      return new Cache(this);
    }
  }
}
