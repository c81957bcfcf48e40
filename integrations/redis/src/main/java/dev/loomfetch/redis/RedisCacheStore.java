package dev.loomfetch.redis;

import static dev.loomfetch.redis.RedisSession.TAG_BYTES;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.loomfetch.spi.CacheStore;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.UnifiedJedis;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.exceptions.JedisException;
import redis.clients.jedis.params.SetParams;

/**
 * A {@link CacheStore} in Redis. Every key has a prefix and expires by Redis's own timer. Nothing
 * connects until the first use, so a service starts while Redis is down.
 *
 * {@snippet :
 * RedisCacheStore store = RedisCacheStore.of("redis://localhost:6379");
 * FetchClient api = FetchClient.builder().plugin(Cache.builder().store(store).build()).build();
 * }
 *
 * <p>A Redis that restarts from a snapshot, or fails over to a replica, may bring back what was
 * removed. So each value is tagged with the server's run id, and one from another run is absent.
 *
 * <p>Methods throw {@link IOException} when Redis fails; the cache then goes on without the store.
 */
public final class RedisCacheStore implements CacheStore {
  private static final System.Logger LOG = System.getLogger("dev.loomfetch.cache");

  /**
   * Returns what each key holds. A value that a full Redis refuses counts as set and dropped at
   * once, which a store may do. Lives are lengthened last, because after its first write Redis lets
   * a script go past {@code maxmemory}.
   */
  private static final byte[] PUT_ALL_IF_ABSENT =
      """
      local held, kept = {}, {}
      for i, key in ipairs(KEYS) do
        held[i] = redis.call('GET', key)
        if held[i] and string.sub(held[i], 1, 8) == string.sub(ARGV[1], 1, 8) then
          kept[#kept + 1] = key
        else
          held[i] = ARGV[1]
          local set = redis.pcall('SET', key, ARGV[1], 'PX', ARGV[2])
          if set.err and not string.find(set.err, 'OOM ') then return set end
        end
      end
      for _, key in ipairs(kept) do
        if redis.call('PTTL', key) < tonumber(ARGV[2]) then redis.call('PEXPIRE', key, ARGV[2]) end
      end
      return held
      """
          .getBytes(US_ASCII);

  private final RedisConnections redis;
  private final String prefix;
  private final AtomicBoolean warnedOfFullness = new AtomicBoolean();

  private RedisCacheStore(RedisConnections redis, String prefix) {
    this.redis = redis;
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
    JedisVersion.check();
    RedisUrl checked = new RedisUrl(requireNonNull(url, "url"));
    return new Builder(() -> new OwnedConnections(checked));
  }

  /**
   * Starts a store on your own client, which stays yours to close. It must read from the primary,
   * and without Jedis's client-side cache: either could return what was removed.
   */
  public static Builder builder(UnifiedJedis client) {
    JedisVersion.check();
    if (requireNonNull(client, "client").getCache() != null) {
      throw new IllegalArgumentException("client must not use client-side caching");
    }
    return new Builder(() -> new UsersJedisClient(client));
  }

  @Override
  public List<byte @Nullable []> getAll(List<String> keys) throws IOException {
    List<byte @Nullable []> values = new ArrayList<>(keys.size());
    if (keys.isEmpty()) {
      return values;
    }
    return run(
        session -> {
          byte[] tag = session.tag(prefixed(""));
          for (byte[] stored : session.commands.mget(prefixed(keys))) {
            values.add(stored != null && hasTag(stored, tag) ? untagged(stored) : null);
          }
          return values;
        });
  }

  /** A full Redis refuses the value. That is no failure, which would also stop the hits. */
  @Override
  public void put(String key, byte[] value, Duration ttl) throws IOException {
    run(
        session -> {
          try {
            session.commands.set(
                prefixed(key), tagged(session, value), SetParams.setParams().px(millis(ttl)));
          } catch (JedisDataException e) {
            if (!String.valueOf(e.getMessage()).startsWith("OOM ")) {
              throw e;
            }
            // The value that was to be replaced must not stay.
            session.commands.unlink(prefixed(key));
            if (!warnedOfFullness.getAndSet(true)) {
              LOG.log(
                  Level.WARNING,
                  "Redis is full and evicts nothing (maxmemory-policy), so replies are not stored until it has room");
            }
          }
          return true;
        });
  }

  @Override
  public List<byte[]> putAllIfAbsent(List<String> keys, byte[] value, Duration ttl)
      throws IOException {
    return run(
        session -> {
          List<byte[]> arguments =
              List.of(tagged(session, value), Long.toString(millis(ttl)).getBytes(US_ASCII));
          List<?> held =
              (List<?>)
                  session.commands.eval(PUT_ALL_IF_ABSENT, List.of(prefixed(keys)), arguments);
          return held.stream().map(stored -> untagged((byte[]) stored)).toList();
        });
  }

  @Override
  public void removeAll(List<String> keys) throws IOException {
    if (!keys.isEmpty()) {
      run(session -> session.commands.unlink(prefixed(keys)));
    }
  }

  /** Removes the keys that begin with the prefix, a batch at a time, and no others. */
  @Override
  public void clear() throws IOException {
    try {
      redis.unlinkMatching(prefix.replaceAll("[\\\\*?\\[\\]]", "\\\\$0") + '*');
    } catch (JedisException e) {
      throw failed(e);
    }
  }

  @Override
  public void close() {
    redis.close();
  }

  private <T> T run(Function<RedisSession, T> work) throws IOException {
    try {
      return redis.run(work);
    } catch (JedisException e) {
      throw failed(e);
    }
  }

  private static IOException failed(JedisException failure) {
    return new IOException("Redis failed: " + failure.getMessage(), failure);
  }

  private byte[] tagged(RedisSession session, byte[] value) {
    byte[] stored = Arrays.copyOf(session.tag(prefixed("")), TAG_BYTES + value.length);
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

  /** Builds a {@link RedisCacheStore}. */
  public static final class Builder {
    private final Supplier<RedisConnections> connections;
    private String prefix = "loomfetch:";

    private Builder(Supplier<RedisConnections> connections) {
      this.connections = connections;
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
      return new RedisCacheStore(connections.get(), prefix);
    }
  }
}
