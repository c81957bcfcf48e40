package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.plugin.internal.SettingChecks;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * The times that the user set, in nanoseconds. The last three run from the moment when an entry
 * turns stale.
 *
 * @param ttl {@link #NOT_SET} in an HTTP cache that was given none
 */
public record CacheTimes(long ttl, long staleWhileRevalidate, long staleIfError, long revalidate) {
  public static final long NOT_SET = -1;

  /** Longer times count as this, so that sums of them cannot overflow. */
  private static final long LONGEST_NANOS = TimeUnit.DAYS.toNanos(36_500);

  public static long nanos(Duration length, String setting) {
    return Math.min(SettingChecks.nanos(length, setting), LONGEST_NANOS);
  }

  public CacheTimes withTtl(Duration other) {
    return new CacheTimes(
        nanos(other, "Cache.TTL"), staleWhileRevalidate, staleIfError, revalidate);
  }

  /** Returns for how long a stale entry is still of some use. */
  long longestWindow() {
    return Math.max(revalidate, Math.max(staleWhileRevalidate, staleIfError));
  }
}
