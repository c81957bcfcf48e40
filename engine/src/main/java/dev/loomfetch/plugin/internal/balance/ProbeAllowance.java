package dev.loomfetch.plugin.internal.balance;

import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Keeps the writes that probe a bad node to a small share of all writes. One that fails there is
 * lost, and a probe every few seconds would be most of what a quiet client sends.
 *
 * <p>The number that must pass the node by is drawn anew each time. So among many quiet clients
 * some probe early, and a healed node gets calls soon.
 */
final class ProbeAllowance {
  private static final int MOST_TO_PASS = 60;
  private static final long LONGEST_WAIT_NANOS = TimeUnit.SECONDS.toNanos(30);

  private final AtomicInteger toPass = new AtomicInteger();
  private volatile long spentAt;

  /** Notes that a call has been lost to the node, or may be. */
  void spend(long now) {
    spentAt = now;
    toPass.set(ThreadLocalRandom.current().nextInt(1, MOST_TO_PASS + 1));
  }

  void restore() {
    toPass.set(0);
  }

  /** Returns whether this write may probe, and otherwise counts it as having passed by. */
  boolean admits(long now) {
    return toPass.get() <= 0 || now - spentAt > LONGEST_WAIT_NANOS || toPass.getAndDecrement() <= 0;
  }
}
