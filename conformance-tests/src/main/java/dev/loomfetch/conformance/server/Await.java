package dev.loomfetch.conformance.server;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** Waits for a condition by polling, within a bound that is wide enough for a busy machine. */
public final class Await {
  /** How long a wait lasts unless it is given a limit: 20 seconds. */
  public static final Duration PATIENCE = Duration.ofSeconds(20);

  private static final long POLL_NANOS = 2_000_000;

  private Await() {}

  /** Returns when {@code condition} holds, or throws an {@link AssertionError} naming it. */
  public static void until(String what, BooleanSupplier condition) {
    if (!within(PATIENCE, condition)) {
      throw new AssertionError("Gave up waiting for " + what);
    }
  }

  /** Returns whether {@code condition} came to hold in time. An interrupt ends the wait. */
  public static boolean within(Duration limit, BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - start >= limit.toNanos() || Thread.currentThread().isInterrupted()) {
        return false;
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
    return true;
  }

  /** Lets time pass, where passing time is itself the input. An interrupt ends it early. */
  public static void pause(Duration length) {
    within(length, () -> false);
  }
}
