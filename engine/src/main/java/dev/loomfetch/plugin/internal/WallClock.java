package dev.loomfetch.plugin.internal;

import java.time.InstantSource;
import java.util.concurrent.TimeUnit;

/** The one use of the wall clock: processes that share a store have no other time in common. */
public record WallClock(InstantSource source) {
  public static final WallClock SYSTEM = new WallClock(InstantSource.system());

  public long epochMillis() {
    return source.millis();
  }

  /** A moment ahead of this clock counts as now; the store's own expiry still bounds the entry. */
  public long nanosSince(long epochMillis) {
    return TimeUnit.MILLISECONDS.toNanos(Math.max(0, epochMillis() - epochMillis));
  }
}
