package dev.loomfetch.plugin.internal.auth;

import java.util.concurrent.TimeUnit;

/**
 * A token and the times at which to replace it. The empty string is "no token".
 *
 * @param askedAtNanos when it was asked for, from which the other two times count
 * @param renewAfterNanos when a renewal should begin in the background
 * @param usableForNanos when calls must stop sending it
 */
public record HeldToken(
    String value, long askedAtNanos, long renewAfterNanos, long usableForNanos) {
  private static final long NEVER = Long.MAX_VALUE;
  private static final long RENEWAL_LEAD = TimeUnit.SECONDS.toNanos(60);

  /** A token must still be valid when its request arrives, by a clock that may run ahead. */
  private static final long TRAVEL_TIME = TimeUnit.SECONDS.toNanos(10);

  /** Returns a token that is used until the server refuses it. */
  public static HeldToken lasting(String value) {
    return new HeldToken(value, 0, NEVER, NEVER);
  }

  /** Returns a token that its issuer gave {@code lifetimeNanos} to live. */
  public static HeldToken expiring(String value, long askedAtNanos, long lifetimeNanos) {
    return new HeldToken(
        value,
        askedAtNanos,
        lifetimeNanos - Math.min(RENEWAL_LEAD, lifetimeNanos / 2),
        lifetimeNanos - Math.min(TRAVEL_TIME, lifetimeNanos / 10));
  }

  boolean expires() {
    return usableForNanos != NEVER;
  }

  boolean isDueForRenewal(long nowNanos) {
    return nowNanos - askedAtNanos >= renewAfterNanos;
  }

  boolean isExpired(long nowNanos) {
    return nowNanos - askedAtNanos >= usableForNanos;
  }

  /** After a failed renewal, the next one waits for half of the time that the token has left. */
  HeldToken withRenewalPostponed(long nowNanos) {
    long age = nowNanos - askedAtNanos;
    return expires()
        ? new HeldToken(value, askedAtNanos, age + (usableForNanos - age) / 2, usableForNanos)
        : this;
  }

  @Override
  public String toString() {
    return "***";
  }
}
