package dev.loomfetch.transport.support;

import dev.loomfetch.AbortedException;
import dev.loomfetch.spi.TransportSettings;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;

/** All connections of one pool, busy or idle, and the thread that sweeps it while it has any. */
public final class OpenConnections<C extends Dial.Owner> {
  public static final long MAX_SWEEP_NANOS = TimeUnit.SECONDS.toNanos(5);
  private static final long MIN_SWEEP_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  private final long idleNanos;
  private final Runnable sweep;
  private final Set<C> all = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean sweeping = new AtomicBoolean();
  private final CountDownLatch closed = new CountDownLatch(1);

  /** {@code sweep} closes what has been idle for too long. */
  public OpenConnections(TransportSettings settings, Runnable sweep) {
    this.sweep = sweep;
    idleNanos = settings.idleTimeout().isZero() ? Long.MAX_VALUE : settings.idleTimeout().toNanos();
  }

  /** Returns how long an unused connection is kept. */
  public long idleNanos() {
    return idleNanos;
  }

  /**
   * Adds a connection that is about to be opened, or aborts it and throws if the pool is closed.
   */
  public void add(C connection) {
    all.add(connection);
    if (closed.getCount() == 0) {
      connection.abort();
      throw new AbortedException("close");
    }
    if (sweeping.compareAndSet(false, true)) {
      Thread.ofVirtual()
          .name("loomfetch-sweep")
          .inheritInheritableThreadLocals(false)
          .start(this::sweepWhileInUse);
    }
  }

  public void remove(C connection) {
    all.remove(connection);
  }

  public int size() {
    return all.size();
  }

  public Stream<C> stream() {
    return all.stream();
  }

  /** Ends with the last connection, so that a transport that was never closed can be collected. */
  private void sweepWhileInUse() {
    long period = Math.clamp(idleNanos / 4, MIN_SWEEP_NANOS, MAX_SWEEP_NANOS);
    try {
      do {
        while (!closed.await(period, TimeUnit.NANOSECONDS)) {
          boolean last = all.isEmpty();
          sweep.run();
          if (last) {
            break;
          }
        }
        sweeping.set(false);
      } while (closed.getCount() > 0 && !all.isEmpty() && sweeping.compareAndSet(false, true));
    } catch (InterruptedException e) {
      sweeping.set(false);
    }
  }

  /** Aborts every connection, and refuses later ones. */
  public void close() {
    closed.countDown();
    all.forEach(Dial.Owner::abort);
  }
}
