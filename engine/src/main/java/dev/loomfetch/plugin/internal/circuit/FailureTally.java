package dev.loomfetch.plugin.internal.circuit;

import java.util.BitSet;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Counts attempts from when a circuit closes, and says when it should open again. */
public sealed interface FailureTally {
  /** Counts an attempt. Returns why the circuit should open, or null if it should not. */
  @Nullable String record(boolean failed);

  /** Returns whether it remembers no failure. */
  boolean isClean();

  /** Trips after a run of failures. */
  final class InARow implements FailureTally {
    private final int threshold;
    private final AtomicInteger run = new AtomicInteger();

    public InARow(int threshold) {
      this.threshold = threshold;
    }

    @Override
    public @Nullable String record(boolean failed) {
      if (failed) {
        return run.incrementAndGet() >= threshold
            ? "attempts failed: " + threshold + " in a row"
            : null;
      }
      if (!isClean()) {
        run.set(0);
      }
      return null;
    }

    @Override
    public boolean isClean() {
      return run.get() == 0;
    }
  }

  /** Trips on the share of failures among the latest attempts. */
  final class Rate implements FailureTally {
    private final double threshold;
    private final int window;
    private final int minimum;

    // The monitor keeps the ring and its counts in step.
    private final BitSet ring = new BitSet();
    private int next;
    private int seen;
    private int failures;

    /** The window is full of successes, so one more changes nothing and needs no lock. */
    private volatile boolean settled;

    public Rate(double threshold, int window, int minimum) {
      this.threshold = threshold;
      this.window = window;
      this.minimum = minimum;
    }

    @Override
    public @Nullable String record(boolean failed) {
      return settled && !failed ? null : slide(failed);
    }

    private synchronized @Nullable String slide(boolean failed) {
      failures += (failed ? 1 : 0) - (ring.get(next) ? 1 : 0);
      ring.set(next, failed);
      next = (next + 1) % window;
      if (seen < window) {
        seen++;
      }
      settled = seen == window && failures == 0;
      return seen >= minimum && (double) failures / seen >= threshold
          ? "attempts failed: " + failures + " of the last " + seen
          : null;
    }

    @Override
    public synchronized boolean isClean() {
      return failures == 0;
    }
  }
}
