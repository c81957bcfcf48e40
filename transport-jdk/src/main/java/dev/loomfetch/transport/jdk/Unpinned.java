package dev.loomfetch.transport.jdk;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinWorkerThread;
import java.util.concurrent.LinkedTransferQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Runs what may close a socket of the JDK's client. That close waits inside a monitor for a read or
 * write that is under way, and before Java 24 that pins a virtual thread's carrier (JEP 491).
 */
final class Unpinned {
  private static final boolean NEEDED = Runtime.version().feature() < 24;

  /** The wait has an end, since a callback of the JDK may hold a lock that the action needs. */
  private static final long PATIENCE_MILLIS = 200;

  /** More than there are processors, since a trust manager may block one of them. */
  private static final int WORKERS = 8 + Runtime.getRuntime().availableProcessors();

  /** Apart from the workers, so that a cancel does not stand behind the client's other tasks. */
  private static final ThreadPoolExecutor CANCELS =
      new ThreadPoolExecutor(
          4,
          4,
          PATIENCE_MILLIS,
          TimeUnit.MILLISECONDS,
          new LinkedTransferQueue<>(),
          Thread.ofPlatform()
              .name("loomfetch-jdk-cancel")
              .daemon()
              .inheritInheritableThreadLocals(false)
              .factory());

  static {
    CANCELS.allowCoreThreadTimeOut(true);
  }

  private Unpinned() {}

  /** Returns platform threads for a client's own tasks, or null if virtual ones cannot pin. */
  static @Nullable ForkJoinPool newWorkers() {
    return NEEDED ? new ForkJoinPool(WORKERS, Unpinned::newWorker, null, true) : null;
  }

  private static ForkJoinWorkerThread newWorker(ForkJoinPool pool) {
    ForkJoinWorkerThread worker = ForkJoinPool.defaultForkJoinWorkerThreadFactory.newThread(pool);
    worker.setName("loomfetch-jdk");
    return worker;
  }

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
      CANCELS.execute(task);
    } catch (OutOfMemoryError noThread) {
      CANCELS.remove(task);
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
