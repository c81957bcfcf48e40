package dev.loomfetch.transport.jetty;

import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * The connections to one origin through one proxy, and how many exchanges each carries. The monitor
 * settles taking a connection against its release, expiry and loss; nothing blocks under it.
 */
final class Route {
  /** A link's share of the route's state. */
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
  private final Deque<Link> withRoom = new ArrayDeque<>();
  private int links;
  private boolean multiplexing;
  private @Nullable Link connecting;

  Route(long idleNanos, boolean offersHttp2) {
    this.idleNanos = idleNanos;
    this.multiplexing = offersHttp2;
  }

  synchronized @Nullable Link take() {
    for (Link link = withRoom.peekFirst(); link != null; link = withRoom.peekFirst()) {
      Seat seat = link.seat;
      boolean usable = !seat.retired && !isExpired(seat) && seat.exchanges < link.capacity();
      if (!usable || ++seat.exchanges >= link.capacity()) {
        withRoom.removeFirst();
        seat.listed = false;
      }
      if (usable) {
        return link;
      }
    }
    return null;
  }

  /**
   * Returns the link to wait for, or {@code fresh} if the caller is to connect it. Where one
   * connection may carry a whole burst of calls, they are made one at a time.
   */
  synchronized Link queueBehind(Link fresh) {
    if (multiplexing && connecting != null) {
      return connecting;
    }
    connecting = fresh;
    fresh.seat.exchanges = 1;
    fresh.seat.counted = true;
    links++;
    return fresh;
  }

  synchronized void connected(Link link, boolean multiplexed) {
    multiplexing = multiplexed;
    if (connecting == link) {
      connecting = null;
    }
    list(link);
  }

  /** Ends one exchange, and returns whether the link should now be closed. */
  synchronized boolean release(Link link) {
    Seat seat = link.seat;
    seat.exchanges--;
    seat.idleSince = System.nanoTime();
    list(link);
    return seat.retired && seat.exchanges <= 0;
  }

  private void list(Link link) {
    Seat seat = link.seat;
    if (!seat.listed && !seat.retired && seat.exchanges < link.capacity()) {
      seat.listed = true;
      withRoom.addFirst(link);
    }
  }

  /** Gives a link no more exchanges, and returns whether it carries none. */
  synchronized boolean retire(Link link) {
    Seat seat = link.seat;
    seat.retired = true;
    if (seat.counted) {
      seat.counted = false;
      links--;
    }
    if (connecting == link) {
      connecting = null;
    }
    return seat.exchanges <= 0;
  }

  synchronized boolean retireIfExpired(Link link) {
    return isExpired(link.seat) && retire(link);
  }

  private boolean isExpired(Seat seat) {
    return seat.exchanges <= 0 && seat.nanosSinceRelease() >= idleNanos;
  }

  /** Forgets retired links, and returns whether no other is left. */
  synchronized boolean sweep() {
    withRoom.removeIf(link -> link.seat.retired);
    return links == 0;
  }
}
