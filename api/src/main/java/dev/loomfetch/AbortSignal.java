package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * A one-way switch that aborts every call it was given to. It is thread-safe, and a finished call
 * leaves nothing on it, so one signal can serve a whole application.
 *
 * {@snippet :
 * AbortSignal signal = new AbortSignal();
 * Thread.startVirtualThread(() -> api.get("/report").signal(signal).result(Object.class));
 * signal.abort("the user left");
 * }
 */
public final class AbortSignal {
  private static final AtomicIntegerFieldUpdater<AbortSignal> LOCKED =
      AtomicIntegerFieldUpdater.newUpdater(AbortSignal.class, "locked");

  private volatile @Nullable String reason;
  private volatile int locked;

  // Guarded by lock(). A listener that is added during abort() either gets into the list before it
  // is taken, or finds the reason set and runs at once.
  private @Nullable Listener newest;

  /** Creates a signal that has not fired. */
  public AbortSignal() {}

  /** Fires the signal with the reason {@code "signal"}. */
  public void abort() {
    abort("signal");
  }

  /**
   * Fires the signal and runs its listeners on this thread. The first reason stays, and shows in
   * error messages. A listener that throws is logged and the others still run.
   */
  public void abort(String reason) {
    requireNonNull(reason, "reason");
    Listener listener;
    lock();
    try {
      if (this.reason != null) {
        return;
      }
      this.reason = reason;
      listener = newest;
      newest = null;
    } finally {
      unlock();
    }
    for (; listener != null; listener = listener.older) {
      ListenerRunner.run(listener.action, "An abort listener");
    }
  }

  /** Returns whether the signal has fired. */
  public boolean isAborted() {
    return reason != null;
  }

  /** Returns why the signal fired, or nothing while it has not. */
  public Optional<String> reason() {
    return Optional.ofNullable(reason);
  }

  /**
   * Runs {@code action} once when the signal fires, or now if it has. The action should not block.
   * Close the registration when the work ends; an abort already under way may still run it.
   */
  public Registration onAbort(Runnable action) {
    Listener listener = new Listener(requireNonNull(action, "action"));
    lock();
    try {
      if (reason == null) {
        listener.older = newest;
        if (newest != null) {
          newest.newer = listener;
        }
        newest = listener;
        return listener;
      }
    } finally {
      unlock();
    }
    ListenerRunner.run(action, "An abort listener");
    return listener;
  }

  /**
   * Spins, since the lock is held for a few instructions. One signal may serve thousands of virtual
   * threads, and those that parked on it would be woken one by one, each after a wait for a
   * carrier.
   */
  @SuppressWarnings("ThreadPriorityCheck") // The yield only saves work while the holder is paused.
  private void lock() {
    for (int spins = 1; locked != 0 || !LOCKED.compareAndSet(this, 0, 1); spins++) {
      if (spins % 200 == 0) {
        Thread.yield();
      } else {
        Thread.onSpinWait();
      }
    }
  }

  private void unlock() {
    LOCKED.lazySet(this, 0);
  }

  private final class Listener implements Registration {
    final Runnable action;
    @Nullable Listener older;
    @Nullable Listener newer;

    Listener(Runnable action) {
      this.action = action;
    }

    @Override
    public void close() {
      lock();
      try {
        if (reason != null || (newer == null && newest != this)) {
          return;
        }
        if (newer == null) {
          newest = older;
        } else {
          newer.older = older;
        }
        if (older != null) {
          older.newer = newer;
        }
        older = null;
        newer = null;
      } finally {
        unlock();
      }
    }
  }
}
