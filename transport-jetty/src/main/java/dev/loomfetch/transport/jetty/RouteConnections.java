package dev.loomfetch.transport.jetty;

import java.util.Deque;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The connections to one origin through one proxy. The lists only suggest a connection: {@link
 * PooledConnection#reserve} decides, so no lock is needed.
 */
final class RouteConnections {
  /** HTTP/1.1 connections that carry nothing, the warmest first. */
  private final Deque<PooledConnection> idle = new ConcurrentLinkedDeque<>();

  /** HTTP/2 connections, busy or not. */
  private final Queue<PooledConnection> multiplexed = new ConcurrentLinkedQueue<>();

  private final AtomicReference<@Nullable PooledConnection> connecting = new AtomicReference<>();
  private final AtomicInteger unretired = new AtomicInteger();
  private volatile boolean expectsHttp2;

  RouteConnections(boolean offersHttp2) {
    expectsHttp2 = offersHttp2;
  }

  /** Returns a connection with one exchange reserved, or null if none has room. */
  @Nullable PooledConnection take() {
    if (!multiplexed.isEmpty()) {
      for (PooledConnection shared : multiplexed) {
        if (shared.reserve()) {
          return shared;
        }
      }
    }
    PooledConnection next = idle.pollFirst();
    while (next != null && !next.reserve()) {
      next = idle.pollFirst();
    }
    return next;
  }

  /**
   * Returns the connection to wait for, or {@code fresh} if the caller is to open it. Where one
   * connection may carry a whole burst of calls, they are opened one at a time.
   */
  PooledConnection queueBehind(PooledConnection fresh) {
    PooledConnection first = expectsHttp2 ? connecting.compareAndExchange(null, fresh) : null;
    if (first != null) {
      return first;
    }
    unretired.incrementAndGet();
    return fresh;
  }

  void connected(PooledConnection connection) {
    expectsHttp2 = connection.isMultiplexed();
    if (connection.isMultiplexed()) {
      multiplexed.add(connection);
    }
    connecting.compareAndSet(connection, null);
  }

  void putIdle(PooledConnection connection) {
    idle.addFirst(connection);
  }

  /** Called once for each connection that {@link #queueBehind} let open. */
  void retired(PooledConnection connection) {
    unretired.decrementAndGet();
    multiplexed.remove(connection);
    connecting.compareAndSet(connection, null);
  }

  /** Forgets retired connections, and returns whether no other is left. */
  boolean sweep() {
    idle.removeIf(PooledConnection::isRetired);
    multiplexed.removeIf(PooledConnection::isRetired);
    return unretired.get() == 0;
  }
}
