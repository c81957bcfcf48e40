package dev.loomfetch.plugin.internal.limit;

/**
 * A bucket that starts full and refills evenly. It is not thread-safe. It measures its content in
 * the time that it took to accrue: at ten tokens a second, 250 ms stand for two and a half tokens.
 * The numbers are doubles so that no setting can overflow.
 */
public final class TokenBucket {
  private final double tokenNanos;
  private final double fullNanos;
  private double heldNanos;
  private long refilledAt;

  public TokenBucket(double nanosPerToken, double tokens, long now) {
    tokenNanos = Math.ceil(nanosPerToken);
    fullNanos = tokenNanos * tokens;
    heldNanos = fullNanos;
    refilledAt = now;
  }

  /** Adds what has accrued, up to the bucket's size and {@code spareNanos} of refilling more. */
  public void refill(long now, long spareNanos) {
    heldNanos = Math.min(fullNanos + (double) spareNanos, heldNanos + (double) (now - refilledAt));
    refilledAt = now;
  }

  public boolean tryTake() {
    if (heldNanos < tokenNanos) {
      return false;
    }
    heldNanos -= tokenNanos;
    return true;
  }

  /** Returns the time from the last refill until this many tokens will have been on offer. */
  public long nanosUntil(int tokens) {
    return (long) Math.max(0, tokens * tokenNanos - heldNanos);
  }

  public boolean isFull() {
    return heldNanos >= fullNanos;
  }
}
