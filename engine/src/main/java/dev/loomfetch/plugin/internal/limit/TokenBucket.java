package dev.loomfetch.plugin.internal.limit;

import java.util.concurrent.atomic.AtomicLong;

/**
 * A bucket that starts full and refills evenly.
 *
 * <p>Its whole state is the moment at which it will be full again, so one compare-and-set takes a
 * token: at ten tokens a second, each take moves that moment on by 100 ms. Moments are nanoseconds
 * since the bucket was made, as doubles so that no setting can overflow.
 */
public final class TokenBucket {
  private final double tokenNanos;
  private final double fullNanos;
  private final long madeAt;
  private final AtomicLong fullAtBits = new AtomicLong(Double.doubleToRawLongBits(0));

  public TokenBucket(double nanosPerToken, double tokens, long now) {
    tokenNanos = Math.ceil(nanosPerToken);
    fullNanos = tokenNanos * tokens;
    madeAt = now;
  }

  /** Takes a token if there is one. What overflowed in the last {@code spareNanos} counts too. */
  public boolean tryTake(long now, long spareNanos) {
    return take(now, spareNanos, 0) == 0;
  }

  /**
   * Takes the next token if it falls due within {@code maxWaitNanos}, leaving the bucket in debt.
   * Either way it returns the time until that token is due.
   */
  public long reserve(long now, long maxWaitNanos) {
    return take(now, 0, maxWaitNanos);
  }

  private long take(long now, long spareNanos, long maxWaitNanos) {
    double age = (double) (now - madeAt);
    while (true) {
      long bits = fullAtBits.get();
      double fullAt =
          Math.max(Double.longBitsToDouble(bits), age - (double) spareNanos) + tokenNanos;
      long waitNanos = (long) Math.max(0, fullAt - age - fullNanos);
      if (waitNanos > maxWaitNanos
          || fullAtBits.compareAndSet(bits, Double.doubleToRawLongBits(fullAt))) {
        return waitNanos;
      }
    }
  }

  /** Returns the time until this many tokens will have been on offer. */
  public long nanosUntil(int tokens, long now) {
    return (long) Math.max(0, nanosUntilFull(now) + tokens * tokenNanos - fullNanos);
  }

  public boolean isFull(long now) {
    return nanosUntilFull(now) == 0;
  }

  private double nanosUntilFull(long now) {
    return Math.max(0, Double.longBitsToDouble(fullAtBits.get()) - (double) (now - madeAt));
  }
}
