package dev.loomfetch.transport.jdk;

import dev.loomfetch.spi.TransportSettings;
import java.net.http.HttpClient;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/**
 * A JDK client that counts its users, so that it can be retired. The last user of a retired one
 * shuts it down.
 *
 * <p>For an {@code idleTimeout} below the JVM's, it notes when each exchange ended. The JDK's pool
 * hands out the connection that has been idle longest, so the oldest note that no later exchange
 * has taken is at least as old as any idle connection.
 */
final class RetirableClient {
  private static final int RETIRED = 1 << 30;

  private final HttpClient client;
  private final Consumer<RetirableClient> onFinished;
  private final long idleNanos;
  private final boolean tracksIdleTime;
  private final long lifetimeNanos;
  private final long start = System.nanoTime();
  private final Map<String, Queue<Long>> endTimes = new ConcurrentHashMap<>();

  /** The number of users, and the bit RETIRED. */
  private final AtomicInteger state = new AtomicInteger();

  RetirableClient(
      HttpClient client, TransportSettings settings, Consumer<RetirableClient> onFinished) {
    this.client = client;
    this.onFinished = onFinished;
    idleNanos = settings.idleTimeout().toNanos();
    tracksIdleTime = settings.idleTimeout().compareTo(JvmLimits.keepAlive()) < 0;
    long longest = settings.connectionLifetime().toNanos();
    lifetimeNanos =
        longest == 0
            ? Long.MAX_VALUE
            : longest - ThreadLocalRandom.current().nextLong(longest / 5 + 1);
  }

  HttpClient client() {
    return client;
  }

  /** Counts one more user, unless it is retired. */
  boolean enter() {
    return state.getAndUpdate(users -> users < RETIRED ? users + 1 : users) < RETIRED;
  }

  void leave() {
    if (state.decrementAndGet() == RETIRED) {
      finish();
    }
  }

  /** Counts an exchange of a user that has entered, and returns what to run once when it ends. */
  Runnable begin(String origin) {
    state.incrementAndGet();
    if (!tracksIdleTime) {
      return this::leave;
    }
    Queue<Long> notes = endTimes.computeIfAbsent(origin, key -> new ConcurrentLinkedQueue<>());
    notes.poll();
    return () -> {
      notes.add(System.nanoTime());
      leave();
    };
  }

  boolean tracksIdleTime() {
    return tracksIdleTime;
  }

  /** Returns the time until a connection may have been idle for too long. */
  long idleNanosLeft() {
    long now = System.nanoTime();
    long longest = 0;
    for (Queue<Long> notes : endTimes.values()) {
      Long oldest = notes.peek();
      longest = Math.max(longest, oldest == null ? 0 : now - oldest);
    }
    return idleNanos - longest;
  }

  boolean isPastLifetime() {
    return System.nanoTime() - start >= lifetimeNanos;
  }

  boolean retireIfUnused() {
    boolean unused = state.compareAndSet(0, RETIRED);
    if (unused) {
      finish();
    }
    return unused;
  }

  void retire() {
    if (state.getAndUpdate(users -> users | RETIRED) == 0) {
      finish();
    }
  }

  private void finish() {
    client.shutdown();
    onFinished.accept(this);
  }

  boolean isRetired() {
    return state.get() >= RETIRED;
  }

  boolean isFinished() {
    return state.get() == RETIRED;
  }
}
