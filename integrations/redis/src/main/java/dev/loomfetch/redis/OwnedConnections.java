package dev.loomfetch.redis;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.exceptions.JedisException;
import redis.clients.jedis.params.ScanParams;
import redis.clients.jedis.resps.ScanResult;

/**
 * The connections of a store that was given a URL. Jedis's own pool takes a lock for every command,
 * behind which a virtual thread can wait long for a carrier, and its pooled client is another class
 * in Jedis 5 than in 8. This pool takes no lock, and needs only the plain {@link Jedis}.
 */
final class OwnedConnections implements RedisConnections {
  private static final int MOST_CONNECTIONS = 32;
  private static final long LONGEST_WAIT_SECONDS = 2;

  /** A server or a firewall may have dropped an older one without a word. */
  private static final long LONGEST_IDLE_NANOS = TimeUnit.MINUTES.toNanos(1);

  private record Pooled(Jedis jedis, RedisSession session, long idleSinceNanos) {}

  private final RedisUrl url;
  private final Semaphore permits = new Semaphore(MOST_CONNECTIONS);
  private final Deque<Pooled> idle = new ConcurrentLinkedDeque<>();
  private volatile boolean closed;

  OwnedConnections(RedisUrl url) {
    this.url = url;
  }

  @Override
  public <T> T run(Function<RedisSession, T> work) throws IOException {
    awaitPermit();
    try {
      Pooled taken = take();
      T result;
      try {
        result = work.apply(taken.session);
      } catch (RuntimeException | Error e) {
        // The idle ones lead to the same server, which is gone or, after a failover, READONLY.
        disconnect(taken);
        dropIdle();
        throw e;
      }
      idle.push(new Pooled(taken.jedis, taken.session, System.nanoTime()));
      if (closed) {
        dropIdle();
      }
      return result;
    } finally {
      permits.release();
    }
  }

  private void awaitPermit() throws IOException {
    try {
      if (closed) {
        throw new IOException("The Redis store is closed");
      } else if (!permits.tryAcquire(LONGEST_WAIT_SECONDS, TimeUnit.SECONDS)) {
        throw new IOException("All " + MOST_CONNECTIONS + " connections to Redis are busy");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("Interrupted while waiting for a connection to Redis");
    }
  }

  private Pooled take() {
    for (Pooled found; (found = idle.poll()) != null; disconnect(found)) {
      if (System.nanoTime() - found.idleSinceNanos < LONGEST_IDLE_NANOS) {
        return found;
      }
    }
    Jedis jedis = url.connect();
    return new Pooled(jedis, new RedisSession(jedis), System.nanoTime());
  }

  @Override
  public void unlinkMatching(String pattern) throws IOException {
    ScanParams matching = new ScanParams().match(pattern).count(SCAN_BATCH);
    run(
        session -> {
          byte[] cursor = ScanParams.SCAN_POINTER_START_BINARY;
          ScanResult<byte[]> batch;
          do {
            batch = session.commands.scan(cursor, matching);
            if (!batch.getResult().isEmpty()) {
              session.commands.unlink(batch.getResult().toArray(byte[][]::new));
            }
            cursor = batch.getCursorAsBytes();
          } while (!batch.isCompleteIteration());
          return true;
        });
  }

  @Override
  public void close() {
    closed = true;
    dropIdle();
  }

  private void dropIdle() {
    for (Pooled found; (found = idle.poll()) != null; ) {
      disconnect(found);
    }
  }

  private static void disconnect(Pooled connection) {
    try {
      connection.jedis.close();
    } catch (JedisException e) {
      // Jedis closes the socket even when it cannot flush it.
    }
  }
}
