package dev.loomfetch.plugin.internal.limit;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Tells from one path's latency whether requests queue on the server.
 *
 * <p>It compares the <em>fastest</em> reply of each batch with the fastest that it knows. A few
 * slow replies move an average, but only a standing queue slows every one. When a batch is over
 * twice as slow, the limit is cut. If the next batch is no faster for it, the slowness is not this
 * client's doing, and it becomes the new baseline.
 */
final class LatencyWatch {
  private static final long NOISE_NANOS = TimeUnit.MILLISECONDS.toNanos(10);
  private static final int SMALLEST_BATCH = 3;
  private static final int LARGEST_BATCH = 30;

  /** Whoever fails to set this drops its sample and never waits. It guards the plain fields. */
  private final AtomicBoolean busy = new AtomicBoolean();

  private long baselineNanos = Long.MAX_VALUE / 4;
  private long batchFrom;
  private int batchSize;
  private long batchFastest = Long.MAX_VALUE;

  /** The fastest reply of the batch that caused the latest cut, or 0 if the server is not slow. */
  private volatile long beforeCutNanos;

  private volatile long fastestNanos = Long.MAX_VALUE / 4;
  private volatile long usualNanos;

  LatencyWatch(long now) {
    batchFrom = now;
  }

  /** Takes a good reply, and returns whether the limit should be cut. */
  boolean sample(long sentAt, long now, int limit, boolean limitInUse) {
    if (!busy.compareAndSet(false, true)) {
      return false;
    }
    try {
      long nanos = now - sentAt;
      usualNanos = usualNanos == 0 ? nanos : usualNanos + (nanos - usualNanos) / 8;
      baselineNanos = Math.min(baselineNanos, nanos);
      if (nanos < fastestNanos) {
        fastestNanos = nanos;
      }
      if (sentAt - batchFrom < 0) {
        return false;
      }
      batchFastest = Math.min(batchFastest, nanos);
      return ++batchSize >= Math.clamp(limit, SMALLEST_BATCH, LARGEST_BATCH)
          && endBatch(now, limitInUse);
    } finally {
      busy.setRelease(false);
    }
  }

  private boolean endBatch(long now, boolean limitInUse) {
    long fastest = batchFastest;
    batchFrom = now;
    batchSize = 0;
    batchFastest = Long.MAX_VALUE;
    boolean slow = fastest > 2 * baselineNanos + NOISE_NANOS;
    boolean cutDidNotHelp = beforeCutNanos > 0 && fastest > beforeCutNanos * 0.95;
    if (slow && limitInUse && !cutDidNotHelp) {
      beforeCutNanos = fastest;
      return true;
    }
    if (slow) {
      baselineNanos = fastest * 2 / 3;
    }
    beforeCutNanos = 0;
    return false;
  }

  boolean isSlow() {
    return beforeCutNanos > 0;
  }

  /** Returns whether an attempt took over twice as long as this path can be answered in. */
  boolean tookLong(long nanos) {
    return nanos > 2 * fastestNanos + NOISE_NANOS;
  }

  /** Returns the recent mean latency, or 0 if none is known. */
  long usualNanos() {
    return usualNanos;
  }
}
