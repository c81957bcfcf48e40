package dev.loomfetch.lifecycle;

import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinWorkerThread;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Tells how many virtual threads are ready and wait for a carrier. It only reads.
 *
 * <p>Java 21 has no API for this ({@code VirtualThreadSchedulerMXBean} came with 24, and needs
 * {@code jdk.management}). But the carriers are ordinary {@link ForkJoinWorkerThread}s in a thread
 * group of their own, and each names its pool. On a JVM where they are not, nobody seems to wait.
 */
final class RunQueues {
  private static final @Nullable ForkJoinPool SCHEDULER = findScheduler();
  private static final long POLL_NANOS = TimeUnit.MICROSECONDS.toNanos(200);

  private RunQueues() {}

  /** Must first be called on a virtual thread, so that there is a carrier to find. */
  static long waiters() {
    return SCHEDULER == null
        ? 0
        : SCHEDULER.getQueuedSubmissionCount() + SCHEDULER.getQueuedTaskCount();
  }

  /**
   * Sleeps until nobody waits, and returns false if that has not come about within {@code nanos}.
   */
  static boolean awaitEmpty(long nanos) {
    long until = Scope.now() + nanos;
    do {
      LockSupport.parkNanos(POLL_NANOS);
      if (waiters() == 0) {
        return true;
      }
    } while (Scope.now() < until);
    return false;
  }

  private static @Nullable ForkJoinPool findScheduler() {
    try {
      ThreadGroup root = Thread.currentThread().getThreadGroup();
      while (root.getParent() != null) {
        root = root.getParent();
      }
      ThreadGroup[] groups = new ThreadGroup[root.activeGroupCount() + 1];
      Thread[] first = new Thread[1];
      for (int i = root.enumerate(groups, false) - 1; i >= 0; i--) {
        if ("CarrierThreads".equals(groups[i].getName())) {
          groups[i].enumerate(first);
        }
      }
      return first[0] instanceof ForkJoinWorkerThread carrier ? carrier.getPool() : null;
    } catch (SecurityException forbidden) {
      return null;
    }
  }
}
