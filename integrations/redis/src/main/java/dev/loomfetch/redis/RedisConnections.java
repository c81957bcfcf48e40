package dev.loomfetch.redis;

import java.io.IOException;
import java.util.function.Function;

/** Where a store's commands go. A failure of Redis is Jedis's unchecked exception. */
sealed interface RedisConnections permits OwnedConnections, UsersJedisClient {
  /** How many keys one SCAN looks at. */
  int SCAN_BATCH = 1_000;

  /** Runs {@code work}. If it fails, later work connects anew, perhaps to another server. */
  <T> T run(Function<RedisSession, T> work) throws IOException;

  /** Removes the keys that match a glob pattern, a batch at a time. */
  void unlinkMatching(String pattern) throws IOException;

  void close();
}
