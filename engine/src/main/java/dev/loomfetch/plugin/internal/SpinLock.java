package dev.loomfetch.plugin.internal;

import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;

/**
 * A lock for a few instructions that neither block nor run users' code. It is not reentrant.
 *
 * <p>A monitor or a {@code ReentrantLock} parks its waiters and wakes them one after another. Among
 * thousands of ready virtual threads each of them then waits a whole round for a carrier, so one
 * holder that the operating system paused for a moment delays the last waiter by seconds. Here no
 * waiter depends on another.
 */
public class SpinLock {
  private static final int SPINS_BEFORE_YIELD = 200;

  /**
   * Some milliseconds. A virtual thread that yields goes to the back of all who wait for a carrier.
   */
  private static final int VIRTUAL_SPINS_BEFORE_YIELD = 200_000;

  private static final AtomicIntegerFieldUpdater<SpinLock> HELD =
      AtomicIntegerFieldUpdater.newUpdater(SpinLock.class, "held");

  private volatile int held;

  public final void lock() {
    if (!HELD.compareAndSet(this, 0, 1)) {
      lockContended();
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // The yield only saves work while the holder is paused.
  private void lockContended() {
    int patience =
        Thread.currentThread().isVirtual() ? VIRTUAL_SPINS_BEFORE_YIELD : SPINS_BEFORE_YIELD;
    for (int spins = 1; held != 0 || !HELD.compareAndSet(this, 0, 1); spins++) {
      if (spins % patience == 0) {
        Thread.yield();
      } else {
        Thread.onSpinWait();
      }
    }
  }

  public final void unlock() {
    HELD.lazySet(this, 0);
  }
}
