package dev.loomfetch.transport.jdk;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;

/**
 * Runs what may close a socket of the JDK's client. That close waits inside a monitor for a read or
 * write that is under way, and before Java 24 that pins a virtual thread's carrier (JEP 491).
 */
final class Unpinned {
  private static final boolean NEEDED = Runtime.version().feature() < 24;

  /** The wait has an end, since a callback of the JDK may hold a lock that the action needs. */
  private static final long PATIENCE_MILLIS = 200;

  private static final ThreadFactory THREADS =
      Thread.ofPlatform()
          .name("loomfetch-jdk-cancel")
          .daemon()
          .inheritInheritableThreadLocals(false)
          .factory();

  private Unpinned() {}

  /** Runs {@code action} here, or where that could pin, on a platform thread that it waits for. */
  static void run(Runnable action) {
    if (!NEEDED || !Thread.currentThread().isVirtual()) {
      action.run();
      return;
    }
    CountDownLatch done = new CountDownLatch(1);
    Runnable task =
        () -> {
          try {
            action.run();
          } finally {
            done.countDown();
          }
        };
    try {
      THREADS.newThread(task).start();
    } catch (OutOfMemoryError noThread) {
      task.run();
    }
    await(done);
  }

  /** An interrupt is often the very reason for the action, so an earlier one does not count. */
  private static void await(CountDownLatch done) {
    boolean interrupted = Thread.interrupted();
    try {
      var unused = done.await(PATIENCE_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      interrupted = true;
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
