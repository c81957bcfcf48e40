package dev.loomfetch.plugin.internal.circuit;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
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

    /** Bit 0 of {@code failed} is the latest attempt, bit 1 the one before, and so on. */
    private record Latest(BigInteger failed, int seen) {}

    private final AtomicReference<Latest> latest =
        new AtomicReference<>(new Latest(BigInteger.ZERO, 0));

    public Rate(double threshold, int window, int minimum) {
      this.threshold = threshold;
      this.window = window;
      this.minimum = minimum;
    }

    @Override
    public @Nullable String record(boolean failed) {
      if (!failed && requireNonNull(latest.get()).seen() == window && isClean()) {
        return null;
      }
      Latest now = requireNonNull(latest.updateAndGet(before -> slide(before, failed)));
      int failures = now.failed().bitCount();
      return now.seen() >= minimum && (double) failures / now.seen() >= threshold
          ? "attempts failed: " + failures + " of the last " + now.seen()
          : null;
    }

    private Latest slide(Latest before, boolean failed) {
      BigInteger bits = before.failed().shiftLeft(1);
      bits = bits.testBit(window) ? bits.clearBit(window) : bits;
      return new Latest(failed ? bits.setBit(0) : bits, Math.min(window - 1, before.seen()) + 1);
    }

    @Override
    public boolean isClean() {
      return requireNonNull(latest.get()).failed().signum() == 0;
    }
  }
}
