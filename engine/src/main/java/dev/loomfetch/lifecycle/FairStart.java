package dev.loomfetch.lifecycle;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Makes new calls give way to virtual threads that the scheduler is passing over.
 *
 * <p>A carrier serves its own queue, and then the queue that it last took from, until they are
 * empty; only then does it look at the others ({@code ForkJoinPool.runWorker}, Java 21 to 25).
 * Threads that make one call after another keep those queues filled for as long as they run. Any
 * other queue then waits, for many seconds: it holds threads that were just started, whose timer
 * has fired, or that a platform thread or a monitor woke. Those of Caffeine, Jetty and the JDK's
 * client are among them, so no care in our own code could prevent it.
 *
 * <p>So when threads have been waiting for a carrier at every look for 200 ms, new calls pause
 * until the queues have been empty once. The carriers are busy with older work all that time, so
 * little is lost. A call pauses for at most a tenth of its time, and at most a second. With a
 * carrier to spare it never pauses, and pays one volatile read.
 *
 * <p>The state is static because the scheduler is one for the JVM.
 */
final class FairStart {
  private static final long LOOK_EVERY_NANOS = MILLISECONDS.toNanos(4);
  private static final int BUSY_LOOKS_BEFORE_PAUSE = 50;
  private static final long POLL_NANOS = MICROSECONDS.toNanos(200);
  private static final long LONGEST_PAUSE_NANOS = SECONDS.toNanos(1);
  private static final int PARTS_OF_A_CALLS_TIME = 10;

  /** Calls that come more seldom than this are not what keeps the carriers busy. */
  private static final long LONGEST_GAP_NANOS = MILLISECONDS.toNanos(500);

  /** After a pause that did not empty the queues, calls go freely for this many times as long. */
  private static final int REST_AFTER_VAIN_PAUSE = 2;

  /** Held by the one call that looks at the queues, and for the whole of a pause. */
  private static final AtomicBoolean LOOKING = new AtomicBoolean();

  private static volatile long nextLook = Scope.now() + LOOK_EVERY_NANOS;
  private static volatile @Nullable CompletableFuture<?> pause;
  private static volatile long lastPauseNanos;
  private static long lastPauseEnd;
  private static int busyLooks;

  private FairStart() {}

  /** Returns when the call may go on, and throws if it is aborted before that. */
  static void giveWay(Scope call, long now) {
    if (now < nextLook || !Thread.currentThread().isVirtual()) {
      return;
    }
    CompletableFuture<?> current = pause;
    if (current != null) {
      call.await(current, patience(call, now));
    } else if (LOOKING.compareAndSet(false, true)) {
      try {
        look(call, now);
      } finally {
        LOOKING.set(false);
      }
    }
  }

  /** Returns how long the carriers last took to work off their queues, or 0 if they keep up. */
  static long backlogNanos(long now) {
    return pause != null || now - nextLook < LONGEST_GAP_NANOS ? lastPauseNanos : 0;
  }

  private static void look(Scope call, long now) {
    if (now < nextLook) {
      return;
    }
    boolean busy = now - nextLook < LONGEST_GAP_NANOS && RunQueues.haveWaiters();
    busyLooks = busy ? busyLooks + 1 : 0;
    if (!busy && now - lastPauseEnd > LONGEST_GAP_NANOS) {
      lastPauseNanos = 0;
    }
    if (busyLooks < BUSY_LOOKS_BEFORE_PAUSE) {
      nextLook = now + LOOK_EVERY_NANOS;
    } else {
      busyLooks = 0;
      pauseUntilEmpty(call, now);
    }
  }

  private static void pauseUntilEmpty(Scope call, long began) {
    CompletableFuture<Boolean> end = new CompletableFuture<>();
    pause = end;
    long until = began + patience(call, began);
    long rest = LOOK_EVERY_NANOS;
    try {
      while (RunQueues.haveWaiters()) {
        if (Scope.now() >= until) {
          rest = (until - began) * REST_AFTER_VAIN_PAUSE;
          break;
        }
        call.await(null, POLL_NANOS);
      }
    } finally {
      lastPauseEnd = Scope.now();
      lastPauseNanos = lastPauseEnd - began;
      nextLook = lastPauseEnd + rest;
      pause = null;
      end.complete(true);
    }
  }

  private static long patience(Scope call, long now) {
    return Math.clamp((call.deadline() - now) / PARTS_OF_A_CALLS_TIME, 0, LONGEST_PAUSE_NANOS);
  }
}
