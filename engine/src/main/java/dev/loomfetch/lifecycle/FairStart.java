package dev.loomfetch.lifecycle;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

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
 * <p>So when threads have been waiting for a carrier at every look for 200 ms, or hundreds wait at
 * once, new calls stand in a {@link StartQueue}, which lets them in as the queues run empty. The
 * carriers are busy with older work meanwhile, so little is lost. A call waits for at most half of
 * its time. With a carrier to spare it never waits, and pays one volatile read.
 *
 * <p>The state is static because the scheduler is one for the JVM.
 */
final class FairStart {
  private static final long LOOK_EVERY_NANOS = MILLISECONDS.toNanos(4);
  private static final int BUSY_LOOKS_BEFORE_LINE = 50;
  private static final int WAITERS_IN_A_BURST = 512;
  private static final long LONGEST_WAIT_NANOS = SECONDS.toNanos(10);

  /** Calls that come more seldom than this are not what keeps the carriers busy. */
  private static final long LONGEST_GAP_NANOS = MILLISECONDS.toNanos(500);

  /** If holding calls back did not empty the queues, the work is not ours, and calls go freely. */
  private static final long REST_AFTER_VAIN_LINE_NANOS = SECONDS.toNanos(2);

  /** Held by the one call that looks at the queues. It guards {@code busyLooks}. */
  private static final AtomicBoolean LOOKING = new AtomicBoolean();

  private static volatile long nextLook = Scope.now() + LOOK_EVERY_NANOS;
  private static volatile @Nullable StartQueue line;
  private static volatile long backlogNanos;
  private static int busyLooks;

  private FairStart() {}

  /** Returns when the call may go on, and throws if it is aborted before that. */
  static void giveWay(Scope call, long now) {
    if (now < nextLook || !Thread.currentThread().isVirtual()) {
      return;
    }
    StartQueue waiting = line;
    if (waiting != null) {
      long share = (call.deadline() - now) / 2;
      waiting.await(call, Math.clamp(share, 0, LONGEST_WAIT_NANOS));
    } else if (LOOKING.compareAndSet(false, true)) {
      try {
        look(now);
      } finally {
        LOOKING.set(false);
      }
    }
  }

  /** Hears that a call has ended. */
  static void callEnded() {
    StartQueue waiting = line;
    if (waiting != null) {
      waiting.countEndedCall();
    }
  }

  /** Returns how long the carriers last took to work off their queues, or 0 if they keep up. */
  static long backlogNanos(long now) {
    return line != null || now - nextLook < LONGEST_GAP_NANOS ? backlogNanos : 0;
  }

  private static void look(long now) {
    if (line != null || now < nextLook) {
      return;
    }
    long waiters = RunQueues.waiters();
    if (waiters > 0 && now - nextLook < LONGEST_GAP_NANOS) {
      busyLooks++;
    } else {
      busyLooks = 0;
      backlogNanos = 0;
    }
    if (busyLooks < BUSY_LOOKS_BEFORE_LINE && waiters < WAITERS_IN_A_BURST) {
      nextLook = now + LOOK_EVERY_NANOS;
      return;
    }
    busyLooks = 0;
    StartQueue formed = new StartQueue();
    Thread usher =
        Thread.ofVirtual()
            .name("loomfetch-start-line")
            .inheritInheritableThreadLocals(false)
            .unstarted(() -> serve(formed));
    line = formed;
    usher.start();
  }

  private static void serve(StartQueue formed) {
    boolean emptied = false;
    try {
      emptied = formed.admitInBatches(took -> backlogNanos = took);
    } finally {
      nextLook = Scope.now() + (emptied ? LOOK_EVERY_NANOS : REST_AFTER_VAIN_LINE_NANOS);
      line = null;
      formed.dissolve();
    }
  }
}
