package dev.loomfetch.spi;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a cache's bytes outside the process, where many processes can share them. A store is a map
 * whose values expire; the cache plugin does the rest, invalidation included.
 *
 * {@snippet :
 * Cache shared = Cache.builder().ttl(Duration.ofMinutes(5)).store(store).build();
 * FetchClient api = FetchClient.builder().plugin(shared).build();
 * }
 *
 * <p>Keys are at most 80 ASCII letters, digits and colons, and tell nothing about a request. A
 * store may drop any value at any time, but <b>a value that was removed or replaced must never come
 * back</b>. Neither side changes an array after handing it over.
 *
 * <p>Methods are called from many virtual threads at once and may block. The cache stops waiting
 * after its {@code storeTimeout} and interrupts the thread. A store that throws or is late is
 * logged and bypassed until it works again. Later releases add only default methods.
 */
public interface CacheStore extends AutoCloseable {
  /** Returns the value of each key, in order, with null for a key that has none. */
  List<byte @Nullable []> getAll(List<String> keys) throws IOException;

  /** Sets a value that expires after {@code ttl}, which is at least a millisecond. */
  void put(String key, byte[] value, Duration ttl) throws IOException;

  /**
   * Gives {@code value} to each key that has none, and returns what each key then holds, in order.
   * Every one of the keys, new or not, should then live for at least {@code ttl}. Each key should
   * be handled atomically; if it is not, the cost is a few more misses.
   */
  List<byte[]> putAllIfAbsent(List<String> keys, byte[] value, Duration ttl) throws IOException;

  /** Removes these keys, if they exist. Once it has returned, no process may read their values. */
  void removeAll(List<String> keys) throws IOException;

  /**
   * Returns how many values have a key that starts with {@code keyPrefix}, for the cache's
   * statistics. The default says that the store cannot tell, as one should where that takes long.
   */
  default OptionalLong count(String keyPrefix) throws IOException {
    return OptionalLong.empty();
  }

  /**
   * Frees the space of all values, which the cache has already made invalid. The default does
   * nothing and leaves them to expire.
   */
  default void clear() throws IOException {}

  /** Releases connections and leaves the values. The cache that was given the store calls it. */
  @Override
  default void close() {}
}
