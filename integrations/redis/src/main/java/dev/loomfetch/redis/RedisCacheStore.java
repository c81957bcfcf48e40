package dev.loomfetch.redis;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.loomfetch.spi.CacheStore;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.ScanIteration;
import redis.clients.jedis.UnifiedJedis;
import redis.clients.jedis.exceptions.JedisConnectionException;
import redis.clients.jedis.exceptions.JedisException;
import redis.clients.jedis.params.SetParams;

/**
 * A {@link CacheStore} in Redis. Every key has a prefix and expires by Redis's own timer. Nothing
 * connects until the first use, so a service starts while Redis is down.
 *
 * <p>A Redis that restarts from a snapshot, or fails over to a replica, may bring back what was
 * removed. So each value is tagged with the server's run id, and one from another run is absent.
 *
 * <p>Methods throw {@link IOException} when Redis fails; the cache then goes on without the store.
 */
public final class RedisCacheStore implements CacheStore {
  private static final int TAG_BYTES = 8;
  private static final long TAG_TRUSTED_NANOS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final int SCAN_BATCH = 1_000;

  /** A script, so that its key sends it to the node that has the data, and INFO may be denied. */
  private static final byte[] RUN_TAG =
      """
      local info = redis.pcall('INFO', 'server')
      return type(info) == 'string' and string.match(info, 'run_id:(........)') or '00000000'
      """
          .getBytes(US_ASCII);

  private static final byte[] PUT_ALL_IF_ABSENT =
      """
      local held = {}
      for i, key in ipairs(KEYS) do
        held[i] = redis.call('GET', key)
        if not held[i] or string.sub(held[i], 1, 8) ~= string.sub(ARGV[1], 1, 8) then
          held[i] = ARGV[1]
          redis.call('SET', key, ARGV[1], 'PX', ARGV[2])
        elseif redis.call('PTTL', key) < tonumber(ARGV[2]) then
          redis.call('PEXPIRE', key, ARGV[2])
        end
      end
      return held
      """
          .getBytes(US_ASCII);

  private final UnifiedJedis redis;
  private final @Nullable RedisClient owned;
  private final String prefix;
  private volatile @Nullable RunTag runTag;

  private RedisCacheStore(UnifiedJedis redis, @Nullable RedisClient owned, String prefix) {
    this.redis = redis;
    this.owned = owned;
    this.prefix = prefix;
  }

  /**
   * Returns a store for the Redis at {@code url}, with the defaults of {@link #builder(String)}.
   */
  public static RedisCacheStore of(String url) {
    return builder(url).build();
  }

  /**
   * Starts a store with a pool of its own, of up to 32 connections, which closing the store closes.
   *
   * @throws IllegalArgumentException unless the URL is {@code
   *     redis://[[user:]password@]host[:port][/database]}, or {@code rediss://} for TLS
   */
  public static Builder builder(String url) {
    RedisUrl checked = new RedisUrl(requireNonNull(url, "url"));
    return new Builder(
        prefix -> {
          RedisClient client = checked.client();
          return new RedisCacheStore(client, client, prefix);
        });
  }

  /**
   * Starts a store on your own client, which stays yours to close. It must read from the primary,
   * and without Jedis's client-side cache: either could return what was removed.
   */
  public static Builder builder(UnifiedJedis client) {
    if (requireNonNull(client, "client").getCache() != null) {
      throw new IllegalArgumentException("client must not use client-side caching");
    }
    return new Builder(prefix -> new RedisCacheStore(client, null, prefix));
  }

  @Override
  public List<byte @Nullable []> getAll(List<String> keys) throws IOException {
    List<byte @Nullable []> values = new ArrayList<>(keys.size());
    if (!keys.isEmpty()) {
      try {
        byte[] tag = tag();
        for (byte[] stored : redis.mget(prefixed(keys))) {
          values.add(stored != null && hasTag(stored, tag) ? untagged(stored) : null);
        }
      } catch (JedisException e) {
        throw failed(e);
      }
    }
    return values;
  }

  @Override
  public void put(String key, byte[] value, Duration ttl) throws IOException {
    try {
      redis.set(prefixed(key), tagged(value), SetParams.setParams().px(millis(ttl)));
    } catch (JedisException e) {
      throw failed(e);
    }
  }

  @Override
  public List<byte[]> putAllIfAbsent(List<String> keys, byte[] value, Duration ttl)
      throws IOException {
    try {
      List<byte[]> arguments =
          List.of(tagged(value), Long.toString(millis(ttl)).getBytes(US_ASCII));
      List<?> held = (List<?>) redis.eval(PUT_ALL_IF_ABSENT, List.of(prefixed(keys)), arguments);
      return held.stream().map(stored -> untagged((byte[]) stored)).toList();
    } catch (JedisException e) {
      throw failed(e);
    }
  }

  @Override
  public void removeAll(List<String> keys) throws IOException {
    try {
      if (!keys.isEmpty()) {
        redis.unlink(prefixed(keys));
      }
    } catch (JedisException e) {
      throw failed(e);
    }
  }

  /** Removes the keys that begin with the prefix, a batch at a time, and no others. */
  @Override
  public void clear() throws IOException {
    try {
      String pattern = prefix.replaceAll("[\\\\*?\\[\\]]", "\\\\$0") + '*';
      ScanIteration scan = redis.scanIteration(SCAN_BATCH, pattern);
      while (!scan.isIterationCompleted()) {
        String[] keys = scan.nextBatchList().toArray(String[]::new);
        if (keys.length > 0) {
          redis.unlink(keys);
        }
      }
    } catch (JedisException e) {
      throw failed(e);
    }
  }

  @Override
  public void close() {
    if (owned != null) {
      owned.close();
    }
  }

  /** A restart breaks the pooled connections; the age limit is for a proxy that hides that. */
  private byte[] tag() {
    RunTag known = runTag;
    long now = System.nanoTime();
    if (known == null || now - known.askedNanos > TAG_TRUSTED_NANOS) {
      known = new RunTag((byte[]) redis.eval(RUN_TAG, List.of(prefixed("")), List.of()), now);
      runTag = known;
    }
    return known.bytes;
  }

  private IOException failed(JedisException failure) {
    runTag = null;
    if (owned != null && failure instanceof JedisConnectionException) {
      // The idle connections are most likely dead too, and each would fail one more operation.
      owned.getPool().clear();
    }
    return new IOException("Redis failed: " + failure.getMessage(), failure);
  }

  private byte[] tagged(byte[] value) {
    byte[] stored = Arrays.copyOf(tag(), TAG_BYTES + value.length);
    System.arraycopy(value, 0, stored, TAG_BYTES, value.length);
    return stored;
  }

  private static boolean hasTag(byte[] stored, byte[] tag) {
    return stored.length >= TAG_BYTES && Arrays.equals(stored, 0, TAG_BYTES, tag, 0, TAG_BYTES);
  }

  private static byte[] untagged(byte[] stored) {
    return Arrays.copyOfRange(stored, TAG_BYTES, stored.length);
  }

  private static long millis(Duration ttl) {
    return Math.max(1, ttl.toMillis());
  }

  private byte[] prefixed(String key) {
    return (prefix + key).getBytes(UTF_8);
  }

  private byte[][] prefixed(List<String> keys) {
    return keys.stream().map(this::prefixed).toArray(byte[][]::new);
  }

  private static final class RunTag {
    final byte[] bytes;
    final long askedNanos;

    RunTag(byte[] bytes, long askedNanos) {
      this.bytes = bytes;
      this.askedNanos = askedNanos;
    }
  }

  /** Builds a {@link RedisCacheStore}. */
  public static final class Builder {
    private final Function<String, RedisCacheStore> withPrefix;
    private String prefix = "loomfetch:";

    private Builder(Function<String, RedisCacheStore> withPrefix) {
      this.withPrefix = withPrefix;
    }

    /**
     * Sets what every key begins with; the default is {@code loomfetch:}. Processes with the same
     * prefix share one cache. {@code clear} removes all keys that begin with it, whoever set them.
     *
     * @throws IllegalArgumentException if the prefix is blank
     */
    public Builder prefix(String prefix) {
      if (prefix.isBlank()) {
        throw new IllegalArgumentException("prefix must not be blank: clear would empty Redis");
      }
      this.prefix = prefix;
      return this;
    }

    /** Returns the store. The cache that it is given to closes it. */
    public RedisCacheStore build() {
      return withPrefix.apply(prefix);
    }
  }
}
