package dev.loomfetch.mock;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.Registration;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** A wait that ends early on abort or interrupt, as a real exchange does. */
final class Pause {
  private Pause() {}

  static void await(Duration length, AbortSignal signal) {
    await(length, signal, new CountDownLatch(1));
  }

  /** Waits for {@code length}, or until {@code wake} is counted down. */
  static void await(Duration length, AbortSignal signal, CountDownLatch wake) {
    Registration listener = signal.onAbort(wake::countDown);
    try (listener) {
      boolean unused = wake.await(TimeUnit.NANOSECONDS.convert(length), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new AbortedException("interrupt");
    }
    if (signal.isAborted()) {
      throw new AbortedException(signal.reason().orElseThrow());
    }
  }
}
