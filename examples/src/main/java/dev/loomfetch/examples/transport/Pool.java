package dev.loomfetch.examples.transport;

import dev.loomfetch.Url;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** Keeps idle connections, and knows the busy ones so that it can close them. It never queues. */
final class Pool {
  private final Set<Connection> all = ConcurrentHashMap.newKeySet();
  private final Map<Connection, Long> idleSince = new ConcurrentHashMap<>();
  private final CountDownLatch closed = new CountDownLatch(1);

  Pool(Duration idleTimeout) {
    if (idleTimeout.isPositive()) {
      Thread.startVirtualThread(() -> sweep(idleTimeout.toNanos()));
    }
  }

  /** Returns a sound idle connection, or else a new one that is not yet connected. */
  Connection take(Url url) {
    for (Connection idle : List.copyOf(idleSince.keySet())) {
      if (idle.serves(url) && idleSince.remove(idle) != null) {
        if (idle.isQuiet()) {
          return idle;
        }
        giveBack(idle, false);
      }
    }
    Connection fresh = new Connection(url);
    all.add(fresh);
    if (closed.getCount() == 0) {
      giveBack(fresh, false);
      throw new IllegalStateException("The transport is closed");
    }
    return fresh;
  }

  void giveBack(Connection connection, boolean reusable) {
    if (reusable) {
      idleSince.put(connection, System.nanoTime());
    } else {
      all.remove(connection);
      connection.close();
    }
  }

  private void sweep(long limitNanos) {
    try {
      while (!closed.await(Math.max(limitNanos / 4, 1_000_000), TimeUnit.NANOSECONDS)) {
        idleSince.forEach(
            (idle, since) -> {
              if (System.nanoTime() - since >= limitNanos && idleSince.remove(idle, since)) {
                giveBack(idle, false);
              }
            });
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  void close() {
    closed.countDown();
    all.forEach(Connection::close);
  }
}
