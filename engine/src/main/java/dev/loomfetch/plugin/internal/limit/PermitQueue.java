package dev.loomfetch.plugin.internal.limit;

import dev.loomfetch.Plugin.Chain;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntSupplier;

/**
 * Slots and the attempts that wait for one, first in and first out. It takes no lock, and reads its
 * limit each time that it could give out a slot, so the limit may grow and shrink.
 */
public final class PermitQueue {
  /** How {@link #acquire} ended. */
  public enum Admission {
    AT_ONCE,
    AFTER_WAITING,
    QUEUE_FULL,
    /** The queue was idle and has been given up. The caller must make a new one. */
    RETIRED
  }

  /**
   * A waiter can time out just as it is given a slot. Whoever sets {@code settled} first decides:
   * if the giver does, the waiter owns the slot and must release it; otherwise it leaves with none.
   */
  private static final class Waiter {
    final AtomicBoolean settled = new AtomicBoolean();
    final CompletableFuture<Boolean> turn = new CompletableFuture<>();
  }

  private static final long ONE_QUEUED = 1L << 32;
  private static final long RETIRED = -1;

  final NeededTime needed = new NeededTime();

  private final IntSupplier limit;
  private final int maxQueue;
  private final Queue<Waiter> waiters = new ConcurrentLinkedQueue<>();

  /** The number of waiters in the high half, and the number of slots taken in the low half. */
  private final AtomicLong counts = new AtomicLong();

  /**
   * Counts a waiter only once it has its place. Whoever sees it counted and then calls is behind
   * it.
   */
  private final AtomicInteger inLine = new AtomicInteger();

  public PermitQueue(IntSupplier limit, int maxQueue) {
    this.limit = limit;
    this.maxQueue = maxQueue;
  }

  /** Takes a slot, waiting if need be. A newcomer never overtakes a waiter. */
  public Admission acquire(Chain chain) {
    while (true) {
      long now = counts.get();
      if (now == RETIRED) {
        return Admission.RETIRED;
      } else if (now < ONE_QUEUED && now < limit.getAsInt()) {
        if (counts.compareAndSet(now, now + 1)) {
          return Admission.AT_ONCE;
        }
      } else if (now / ONE_QUEUED >= maxQueue) {
        return Admission.QUEUE_FULL;
      } else if (counts.compareAndSet(now, now + ONE_QUEUED)) {
        waitInLine(chain);
        return Admission.AFTER_WAITING;
      }
    }
  }

  private void waitInLine(Chain chain) {
    Waiter waiter = new Waiter();
    waiters.add(waiter);
    inLine.incrementAndGet();
    admitWaiters();
    try {
      chain.await(waiter.turn);
    } catch (Throwable e) {
      if (waiter.settled.compareAndSet(false, true)) {
        waiters.remove(waiter);
        leaveLine();
      } else {
        release();
      }
      throw e;
    }
  }

  private void leaveLine() {
    counts.addAndGet(-ONE_QUEUED);
    inLine.decrementAndGet();
  }

  public void release() {
    if (counts.decrementAndGet() >= ONE_QUEUED) {
      admitWaiters();
    }
  }

  private void admitWaiters() {
    while (!waiters.isEmpty()) {
      long now = counts.get();
      if (now < ONE_QUEUED || (int) now >= limit.getAsInt()) {
        return;
      }
      if (counts.compareAndSet(now, now + 1)) {
        Waiter next = waiters.poll();
        if (next != null && next.settled.compareAndSet(false, true)) {
          leaveLine();
          next.turn.complete(true);
        } else {
          counts.decrementAndGet();
        }
      }
    }
  }

  /** Gives the queue up if it is idle, and returns whether it did. */
  public boolean retireIfIdle() {
    return counts.compareAndSet(0, RETIRED);
  }

  public int active() {
    return Math.max(0, (int) counts.get());
  }

  public int queued() {
    return Math.max(0, inLine.get());
  }
}
