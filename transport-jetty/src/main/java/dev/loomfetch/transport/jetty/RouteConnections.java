package dev.loomfetch.transport.jetty;

import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * The connections to one origin through one proxy, and how many exchanges each carries. The monitor
 * settles taking a connection against its release, expiry and loss; nothing blocks under it.
 */
final class RouteConnections {
  /** A connection's share of the route's state. */
  static final class Seat {
    private int exchanges;
    private boolean listed;
    private boolean counted;
    private boolean retired;
    private volatile long idleSince;

    long nanosSinceRelease() {
      return System.nanoTime() - idleSince;
    }
  }

  private final long idleNanos;
  private final Deque<PooledConnection> withRoom = new ArrayDeque<>();
  private int connections;
  private boolean multiplexing;
  private @Nullable PooledConnection connecting;

  RouteConnections(long idleNanos, boolean offersHttp2) {
    this.idleNanos = idleNanos;
    this.multiplexing = offersHttp2;
  }

  synchronized @Nullable PooledConnection take() {
    for (PooledConnection connection = withRoom.peekFirst();
        connection != null;
        connection = withRoom.peekFirst()) {
      Seat seat = connection.seat;
      boolean usable = !seat.retired && !isExpired(seat) && seat.exchanges < connection.capacity();
      if (!usable || ++seat.exchanges >= connection.capacity()) {
        withRoom.removeFirst();
        seat.listed = false;
      }
      if (usable) {
        return connection;
      }
    }
    return null;
  }

  /**
   * Returns the connection to wait for, or {@code fresh} if the caller is to connect it. Where one
   * connection may carry a whole burst of calls, they are made one at a time.
   */
  synchronized PooledConnection queueBehind(PooledConnection fresh) {
    if (multiplexing && connecting != null) {
      return connecting;
    }
    connecting = fresh;
    fresh.seat.exchanges = 1;
    fresh.seat.counted = true;
    connections++;
    return fresh;
  }

  synchronized void connected(PooledConnection connection, boolean multiplexed) {
    multiplexing = multiplexed;
    if (connecting == connection) {
      connecting = null;
    }
    list(connection);
  }

  /** Ends one exchange, and returns whether the connection should now be closed. */
  synchronized boolean release(PooledConnection connection) {
    Seat seat = connection.seat;
    seat.exchanges--;
    seat.idleSince = System.nanoTime();
    list(connection);
    return seat.retired && seat.exchanges <= 0;
  }

  private void list(PooledConnection connection) {
    Seat seat = connection.seat;
    if (!seat.listed && !seat.retired && seat.exchanges < connection.capacity()) {
      seat.listed = true;
      withRoom.addFirst(connection);
    }
  }

  /** Gives a connection no more exchanges, and returns whether it carries none. */
  synchronized boolean retire(PooledConnection connection) {
    Seat seat = connection.seat;
    seat.retired = true;
    if (seat.counted) {
      seat.counted = false;
      connections--;
    }
    if (connecting == connection) {
      connecting = null;
    }
    return seat.exchanges <= 0;
  }

  synchronized boolean retireIfExpired(PooledConnection connection) {
    return isExpired(connection.seat) && retire(connection);
  }

  private boolean isExpired(Seat seat) {
    return seat.exchanges <= 0 && seat.nanosSinceRelease() >= idleNanos;
  }

  /** Forgets retired connections, and returns whether no other is left. */
  synchronized boolean sweep() {
    withRoom.removeIf(connection -> connection.seat.retired);
    return connections == 0;
  }
}
