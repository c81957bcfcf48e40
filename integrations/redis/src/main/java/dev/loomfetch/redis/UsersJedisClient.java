package dev.loomfetch.redis;

import java.util.function.Function;
import redis.clients.jedis.ScanIteration;
import redis.clients.jedis.UnifiedJedis;
import redis.clients.jedis.exceptions.JedisException;
import redis.clients.jedis.util.Pool;

/** A client that the application made and closes. */
final class UsersJedisClient implements RedisConnections {
  private final UnifiedJedis client;
  private final RedisSession session;

  UsersJedisClient(UnifiedJedis client) {
    this.client = client;
    session = new RedisSession(client);
  }

  @Override
  public <T> T run(Function<RedisSession, T> work) {
    try {
      return work.apply(session);
    } catch (JedisException e) {
      session.forgetTag();
      if (String.valueOf(e.getMessage()).contains("READONLY")) {
        dropIdleConnections();
      }
      throw e;
    }
  }

  /**
   * By reflection: the client with a pool is JedisPooled before Jedis 7.2, and RedisClient since.
   */
  private void dropIdleConnections() {
    try {
      if (client.getClass().getMethod("getPool").invoke(client) instanceof Pool<?> pool) {
        pool.clear();
      }
    } catch (ReflectiveOperationException e) {
      // A client for Sentinel or Cluster has no single pool, and finds the new primary by itself.
    }
  }

  @Override
  public void unlinkMatching(String pattern) {
    ScanIteration scan = client.scanIteration(SCAN_BATCH, pattern);
    while (!scan.isIterationCompleted()) {
      String[] keys = scan.nextBatchList().toArray(String[]::new);
      if (keys.length > 0) {
        client.unlink(keys);
      }
    }
  }

  @Override
  public void close() {}
}
