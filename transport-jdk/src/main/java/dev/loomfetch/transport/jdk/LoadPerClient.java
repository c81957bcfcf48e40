package dev.loomfetch.transport.jdk;

import java.util.concurrent.atomic.AtomicIntegerArray;

/**
 * Spreads thousands of exchanges over a few JDK clients, and keeps fewer on one. A lane is the
 * index of one such client.
 *
 * <p>The JDK's pool walks a list of its idle connections each time that it takes or returns one
 * ({@code ConnectionPool.ExpiryList}, Java 21 to 25). Once 4,000 are idle together, that is most of
 * what an exchange costs, and the pool does not recover while the calls go on.
 */
final class LoadPerClient {
  private static final int MOST = 8;
  private static final int EXCHANGES_A_LANE = 512;

  private final AtomicIntegerArray open;

  /** HTTP/2 needs few connections, and would lose by sharing them among several clients. */
  LoadPerClient(boolean http2) {
    open = new AtomicIntegerArray(http2 ? 1 : MOST);
  }

  /** Returns the first lane that has room, or else the emptiest. The caller must leave it. */
  int enter() {
    int best = 0;
    for (int lane = 1; lane < open.length() && open.get(best) >= EXCHANGES_A_LANE; lane++) {
      if (open.get(lane) < open.get(best)) {
        best = lane;
      }
    }
    open.incrementAndGet(best);
    return best;
  }

  void leave(int lane) {
    open.decrementAndGet(lane);
  }
}
