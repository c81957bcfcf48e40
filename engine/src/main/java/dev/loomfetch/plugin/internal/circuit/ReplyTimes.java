package dev.loomfetch.plugin.internal.circuit;

/**
 * Judges an attempt that left a queue with little of its call's time, and then timed out. A server
 * that needs 1.2 s is not at fault when it is given 0.8 s. It is at fault if it usually answers in
 * 20 ms, or if it has not answered at all since an attempt that had time enough timed out.
 *
 * <p>Racing updates can lose one sample, which only makes the estimate a little older.
 */
final class ReplyTimes {
  private static final long LEAST_FAIR_NANOS = 100_000_000;

  /** The slowest recent reply, or 0 if there has been none. */
  private volatile long slowestNanos;

  private volatile boolean silent;

  void replied(long nanos) {
    if (silent) {
      silent = false;
    }
    long slowest = slowestNanos;
    if (nanos > slowest) {
      slowestNanos = nanos;
    } else if (slowest > LEAST_FAIR_NANOS / 2) {
      slowestNanos = slowest - slowest / 256;
    }
  }

  void fellSilent() {
    silent = true;
  }

  boolean shouldHaveRepliedIn(long nanos) {
    long slowest = slowestNanos;
    return silent || (slowest > 0 && nanos > Math.max(LEAST_FAIR_NANOS, 2 * slowest));
  }
}
