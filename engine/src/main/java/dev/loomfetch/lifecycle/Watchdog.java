package dev.loomfetch.lifecycle;

import dev.loomfetch.plugin.internal.SpinLock;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The one thread that expires a registry's deadlines.
 *
 * <p>A call pays one volatile read: the watchdog is woken only for a deadline earlier than its next
 * wake. It is a platform thread, so that busy carriers cannot hold it up, and a daemon that leaves
 * when there is nothing to watch. It only marks a scope, and leaves the rest to a new thread.
 */
final class Watchdog {
  static final Duration SHORTEST_REST = Duration.ofMillis(1);
  private static final long LINGER_NANOS = TimeUnit.SECONDS.toNanos(5);
  private static final long LONGEST_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private final Registry registry;

  /**
   * A call can lower {@code nextWake} just as the thread decides to leave. Under this lock either
   * the thread sees the new deadline and stays, or the call sees no thread and starts one.
   */
  private final SpinLock wakeLock = new SpinLock();

  private volatile long nextWake = Scope.NONE;
  private @Nullable Thread thread;
  private volatile boolean stopped;
  private boolean recovering;

  Watchdog(Registry registry) {
    this.registry = registry;
  }

  void wakeBy(long deadline) {
    if (deadline < nextWake) {
      lower(deadline);
    }
  }

  private void lower(long deadline) {
    wakeLock.lock();
    try {
      if (deadline >= nextWake || stopped) {
        return;
      }
      if (thread == null) {
        thread =
            Thread.ofPlatform()
                .name("loomfetch-watchdog")
                .daemon()
                .inheritInheritableThreadLocals(false)
                .start(this::watch);
      }
      nextWake = deadline;
      LockSupport.unpark(thread);
    } finally {
      wakeLock.unlock();
    }
  }

  private void watch() {
    long busyAt = Scope.now();
    long restUntil = 0;
    while (!stopped) {
      long now = Scope.now();
      long wake = Math.max(nextWake(), restUntil);
      if (wake <= now) {
        scanOrTryAgain(now);
        busyAt = Scope.now();
        // A scan visits every scope, so a stream of near deadlines is served in batches.
        restUntil =
            busyAt + Math.clamp((busyAt - now) * 8, SHORTEST_REST.toNanos(), LONGEST_REST_NANOS);
      } else if (wake == Scope.NONE && now - busyAt >= LINGER_NANOS && leave()) {
        return;
      } else {
        Thread.interrupted();
        LockSupport.parkNanos(this, wake == Scope.NONE ? LINGER_NANOS : wake - now);
      }
    }
  }

  private long nextWake() {
    wakeLock.lock();
    try {
      return nextWake;
    } finally {
      wakeLock.unlock();
    }
  }

  /** Were this thread to die of somebody else's lack of memory, no call would time out again. */
  private void scanOrTryAgain(long now) {
    try {
      scan(now);
      recovering = false;
    } catch (OutOfMemoryError e) {
      recovering = true;
      lower(now);
    }
  }

  private void scan(long now) {
    // From here on a new deadline lowers the wake itself, and an older one is in the snapshot.
    wakeLock.lock();
    try {
      nextWake = Scope.NONE;
    } finally {
      wakeLock.unlock();
    }
    long nearest = Scope.NONE;
    for (Scope scope : registry.snapshot()) {
      // One that is marked but has not fired is left from a scan that ran out of memory.
      if (scope.markIfDue(now) || (recovering && scope.hasExpired())) {
        scope.fireOnAnotherThread();
      }
      nearest = Math.min(nearest, scope.watchedDeadline());
    }
    wakeBy(nearest);
  }

  private boolean leave() {
    wakeLock.lock();
    try {
      if (nextWake != Scope.NONE) {
        return false;
      }
      thread = null;
      return true;
    } finally {
      wakeLock.unlock();
    }
  }

  boolean isStopped() {
    return stopped;
  }

  /** Ends the thread for good, and waits for that. */
  void stop() {
    Thread running;
    wakeLock.lock();
    try {
      stopped = true;
      running = thread;
    } finally {
      wakeLock.unlock();
    }
    if (running != null) {
      LockSupport.unpark(running);
      try {
        running.join(Duration.ofSeconds(5));
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
