package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A one-way switch that aborts every call it was given to. It is thread-safe, and a finished call
 * leaves nothing on it, so one signal can serve a whole application.
 */
public final class AbortSignal {
  private volatile @Nullable String reason;

  // The monitor settles adding a listener against abort: each listener runs exactly once.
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
    synchronized (this) {
      if (this.reason != null) {
        return;
      }
      this.reason = reason;
      listener = newest;
      newest = null;
    }
    for (; listener != null; listener = listener.older) {
      Callbacks.run(listener.action, "An abort listener");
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
    synchronized (this) {
      if (reason == null) {
        listener.older = newest;
        if (newest != null) {
          newest.newer = listener;
        }
        newest = listener;
        return listener;
      }
    }
    Callbacks.run(action, "An abort listener");
    return listener;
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
      synchronized (AbortSignal.this) {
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
      }
    }
  }
}
