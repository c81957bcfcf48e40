package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Attribute;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.RepeatableMethods;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.WallClock;
import dev.loomfetch.plugin.internal.cache.CacheBackend;
import dev.loomfetch.plugin.internal.cache.CachePolicy;
import dev.loomfetch.plugin.internal.cache.CacheReads;
import dev.loomfetch.plugin.internal.cache.MemoryBackend;
import dev.loomfetch.plugin.internal.cache.ResilientStore;
import dev.loomfetch.plugin.internal.cache.StoreBackend;
import dev.loomfetch.plugin.internal.keys.InvalidationScope;
import dev.loomfetch.plugin.internal.keys.KeyRules;
import dev.loomfetch.plugin.internal.keys.RequestKey;
import dev.loomfetch.spi.CacheStore;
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
 * <p>It keeps buffered 2xx replies that pass the call's envelope check, keyed as {@link Dedupe}
 * keys them and without their cookies. Your settings decide how long; of HTTP's caching headers it
 * obeys {@code no-store}, {@code Vary: *} and a request's {@code no-cache}. {@link
 * Response#source()} tells where a reply came from.
 *
 * <p>After a write through the client has ended, no later read gets a reply that began before it,
 * for that path, its ancestors or its descendants.
 */
public final class Cache implements Plugin.WriteAware {
  /** The plugin's name. */
  public static final String NAME = "cache";

  /**
   * Replaces the plugin's time to live at any level of the settings. An entry is fresh for the
   * shorter of the times of the call that stored it and the call that reads it.
   */
  public static final Attribute<Duration> TTL =
      Attribute.named("Cache.TTL", ttl -> SettingChecks.nanos(ttl, "Cache.TTL"));

  /** Says how calls use the cache, at any level; the default is {@link Mode#NORMAL}. */
  public static final Attribute<Mode> MODE = Attribute.named("Cache.MODE");

  /** How a call uses the cache. Later releases may add modes. */
  public enum Mode {
    /** Reads from the cache, and stores what it has to fetch. */
    NORMAL,
    /** Neither reads nor stores. A write still invalidates. */
    BYPASS,
    /** Asks the origin whatever is stored, and stores the reply. */
    REFRESH
  }

  private final KeyRules rules;
  private final CachePolicy defaults;
  private final boolean invalidateOnWrite;
  private final CacheBackend backend;
  private final CacheReads reads;
  private final Attribute<Boolean> cachedAsRead = Attribute.named("cached as a read");

  private Cache(Builder from) {
    rules = new KeyRules(from.methods, from.ignored, from.key);
    defaults = new CachePolicy(from.ttlNanos, from.revalidateNanos, from.onErrorNanos);
    invalidateOnWrite = from.invalidateOnWrite;
    backend =
        from.store == null
            ? new MemoryBackend(from.maxEntries, from.maxBytes, from.nanoTime)
            : new StoreBackend(
                new ResilientStore(from.store, from.storeTimeoutNanos),
                from.wallClock,
                from.maxBytes);
    Consumer<? super Event> listener = from.onRevalidate;
    reads =
        new CacheReads(
            backend,
            listener == null
                ? null
                : (request, reply) -> listener.accept(new Event(request, reply)));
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
    return new Stats(reads, backend.usage());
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
    if (!rules.covers(request)) {
      return chain.proceed(request);
    }
    Mode mode = chain.call().attribute(MODE).orElse(Mode.NORMAL);
    Duration ttl = chain.call().attribute(TTL).orElse(null);
    CachePolicy policy = ttl == null ? defaults : defaults.withTtl(ttl);
    if (mode == Mode.BYPASS
        || policy.keepNanos() == 0
        || CachePolicy.says(request.headers(), "no-store")) {
      return chain.proceed(request);
    }
    if (!request.isSafe()) {
      chain.call().setAttribute(cachedAsRead, true);
    }
    RequestKey key = rules.keyOf(request, chain);
    return mode == Mode.REFRESH || CachePolicy.says(request.headers(), "no-cache")
        ? reads.refresh(key, request, policy, chain)
        : reads.read(key, request, policy, chain);
  }

  @Override
  public void afterWrite(Request request, Chain chain) {
    if (invalidateOnWrite) {
      boolean safeOnly = chain.call().attribute(cachedAsRead).isPresent();
      backend.invalidate(request.url(), InvalidationScope.LINEAGE, safeOnly, chain);
    }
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
    private final long hits;
    private final long staleHits;
    private final long misses;
    private final long writes;
    private final CacheBackend.Usage usage;

    private Stats(CacheReads reads, CacheBackend.Usage usage) {
      this.hits = reads.hits.sum();
      this.staleHits = reads.staleHits.sum();
      this.misses = reads.misses.sum();
      this.writes = reads.writes.sum();
      this.usage = usage;
    }

    /** Returns how many reads got a fresh entry. */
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

    /** Returns how many entries the bounds pushed out of memory; it is 0 with a store. */
    public long evictions() {
      return usage.evictions();
    }

    /**
     * Returns how many entries are in memory; it is 0 with a store. One that a write invalidated
     * counts until it is next asked for, expires or is evicted.
     */
    public long size() {
      return usage.size();
    }

    /** Returns how many operations on the store failed or were late. */
    public long storeFailures() {
      return usage.failures();
    }

    /** Returns the share of reads that got an entry, fresh or stale; it is 0 before the first. */
    public double hitRate() {
      long served = hits + staleHits;
      return served == 0 ? 0 : (double) served / (double) (served + misses);
    }

    @Override
    public String toString() {
      return "hits=%d staleHits=%d misses=%d writes=%d evictions=%d size=%d storeFailures=%d"
          .formatted(hits, staleHits, misses, writes, evictions(), size(), storeFailures());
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
    private long ttlNanos = Duration.ofMinutes(1).toNanos();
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
    private long storeTimeoutNanos = Duration.ofMillis(250).toNanos();
    private LongSupplier nanoTime = System::nanoTime;
    private WallClock wallClock = WallClock.SYSTEM;

    private Builder() {}

    /** Sets how long an entry is fresh; the default is 60 s. With zero it never is. */
    public Builder ttl(Duration ttl) {
      this.ttlNanos = CachePolicy.nanos(ttl, "ttl");
      return this;
    }

    /**
     * Serves an entry for this long past its time to live, while one background call refreshes it;
     * the default is zero. A failed refresh keeps the entry, and a later read tries again.
     */
    public Builder staleWhileRevalidate(Duration window) {
      this.revalidateNanos = CachePolicy.nanos(window, "staleWhileRevalidate");
      return this;
    }

    /**
     * Serves an entry for this long past its time to live if the origin fails: by a network
     * failure, an attempt timeout, a local refusal, 408, 429 or 5xx. The default is zero. The
     * failure is in {@link Response#suppressed()}. A call that is aborted or out of time fails.
     */
    public Builder staleIfError(Duration window) {
      this.onErrorNanos = CachePolicy.nanos(window, "staleIfError");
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
      return this;
    }

    /**
     * Sets how long one operation on the store may take before the store is bypassed; the default
     * is 250 ms, and it must be positive. A call never waits for more than half its time left.
     */
    public Builder storeTimeout(Duration timeout) {
      this.storeTimeoutNanos = SettingChecks.positiveNanos(timeout, "storeTimeout");
      return this;
    }

    Builder clocks(LongSupplier nanoTime, WallClock wallClock) {
      this.nanoTime = nanoTime;
      this.wallClock = wallClock;
      return this;
    }

    /** Returns the plugin. */
    public Cache build() {
      return new Cache(this);
    }
  }
}
