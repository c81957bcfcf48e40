package dev.loomfetch.lifecycle;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.FetchTimeoutException.Limit;
import dev.loomfetch.Registration;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Something that can be aborted or run out of time: a call, a branch or an attempt. It ends with
 * its parent, and is its own node in the {@link Registry}, so that a deadline costs no timer task.
 *
 * <p>One compare-and-set on {@code deadline} decides between expiring and finishing in time.
 */
class Scope {
  static final long NONE = Long.MAX_VALUE;
  private static final long EXPIRED = -1;
  private static final long ORIGIN = System.nanoTime();
  private static final VarHandle DEADLINE = field(MethodHandles.lookup(), "deadline", long.class);

  final AbortSignal signal = new AbortSignal();
  final Registry registry;
  private final @Nullable Scope parent;
  private @Nullable Registration toParent;
  private volatile long deadline;
  private volatile @Nullable String abortReason;

  // Written before the deadline that they describe.
  private Limit limit = Limit.CALL;
  private Duration length = Duration.ZERO;
  private @Nullable Thread armedBy;

  // Guarded by the stripe's lock.
  Registry.@Nullable Stripe stripe;
  @Nullable Scope previous;
  @Nullable Scope next;

  Scope(Registry registry, @Nullable Scope parent) {
    this.registry = registry;
    this.parent = parent;
    // No other thread has the scope yet, and a volatile write would cost a fence.
    DEADLINE.set(this, NONE);
  }

  static VarHandle field(MethodHandles.Lookup owner, String name, Class<?> type) {
    try {
      return owner.findVarHandle(owner.lookupClass(), name, type);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(name, e);
    }
  }

  /** Returns monotonic nanoseconds that are never negative, so that moments compare plainly. */
  static long now() {
    return System.nanoTime() - ORIGIN;
  }

  /** Returns the moment {@code nanos} after {@code from}, or none if that is out of reach. */
  static long after(long from, long nanos) {
    return nanos >= NONE - from ? NONE : from + Math.max(0, nanos);
  }

  /** Returns the deadline for a timeout that starts at {@code from}; zero means none. */
  static long deadlineFor(long from, Duration timeout) {
    return timeout.isZero() ? NONE : after(from, TimeUnit.NANOSECONDS.convert(timeout));
  }

  /** Returns a scope that ends with this one. The caller releases it. */
  final Scope child() {
    Scope child = new Scope(registry, this);
    child.toParent = signal.onAbort(() -> child.signal.abort(signal.reason().orElseThrow()));
    return child;
  }

  /** Enters the registry with a first deadline. No other thread may have the scope yet. */
  final void register(long moment, Limit limit, Duration length) {
    describe(limit, length);
    DEADLINE.set(this, moment);
    registry.add(this);
    registry.watchdog.wakeBy(moment);
  }

  private void describe(Limit limit, Duration length) {
    this.limit = limit;
    this.length = length;
    armedBy = Thread.currentThread();
  }

  /** Sets the deadline, unless the scope has expired. The scope must be in the registry. */
  final void arm(long moment, Limit limit, Duration length) {
    long current = deadline;
    if (current != EXPIRED) {
      describe(limit, length);
      if (DEADLINE.compareAndSet(this, current, moment)) {
        registry.watchdog.wakeBy(moment);
      }
    }
  }

  /** Moves the deadline to {@code moment} if that is later, and returns false if it has expired. */
  final boolean postpone(long moment) {
    for (long current = deadline; current != EXPIRED; current = deadline) {
      if (moment <= current || DEADLINE.compareAndSet(this, current, moment)) {
        return true;
      }
    }
    return false;
  }

  /** Removes the deadline, and returns false if it has already expired. */
  final boolean disarm() {
    return postpone(NONE);
  }

  /** Returns the nearest deadline of this scope and its parents; it is past if one has expired. */
  final long deadline() {
    return parent == null ? deadline : Math.min(deadline, parent.deadline());
  }

  /** Returns this scope's own deadline while it is still to be watched. */
  final long watchedDeadline() {
    long current = deadline;
    return current == EXPIRED ? NONE : current;
  }

  /** Marks the scope as expired if its time has come. Whoever gets true must {@link #fire()}. */
  final boolean markIfDue(long now) {
    long current = deadline;
    return current != EXPIRED && current <= now && DEADLINE.compareAndSet(this, current, EXPIRED);
  }

  /**
   * Fires for the watchdog, which must not run the listeners: they close sockets and may be users'
   * code. A platform thread is told by a platform thread, and so needs no carrier for its deadline.
   */
  void fireOnAnotherThread() {
    boolean onPlatformThread = armedBy != null && !armedBy.isVirtual();
    Thread.Builder threads = onPlatformThread ? Thread.ofPlatform().daemon() : Thread.ofVirtual();
    threads.name("loomfetch-timeout").start(this::fire);
  }

  final boolean hasExpired() {
    return deadline == EXPIRED;
  }

  final void fire() {
    signal.abort("timeout");
  }

  /** Does the watchdog's work for this scope and its parents, without waiting for it. */
  final void expireIfDue(long now) {
    if (parent != null) {
      parent.expireIfDue(now);
    }
    if (markIfDue(now)) {
      fire();
    }
  }

  /** Marks the scope as aborted, so that it sends nothing more, without yet waking anybody. */
  final void doom(String reason) {
    if (abortReason == null) {
      abortReason = reason;
    }
  }

  final void abort(String reason) {
    doom(reason);
    signal.abort(reason);
  }

  /** Returns whether the work on this thread must stop. */
  final boolean isOver() {
    return hasEnded() || Thread.currentThread().isInterrupted();
  }

  final boolean hasEnded() {
    return deadline == EXPIRED
        || abortReason != null
        || signal.isAborted()
        || (parent != null && parent.hasEnded());
  }

  /** Throws if the work must stop. */
  final void check(RequestSent sent) {
    if (isOver()) {
      throw failure(sent);
    }
  }

  /** Returns why the work must stop. The outermost scope decides, and abort wins over timeout. */
  final FetchException failure(RequestSent sent) {
    if (parent != null) {
      parent.expireIfDue(now());
      if (parent.hasEnded()) {
        return parent.failure(sent);
      }
    }
    String reason = abortReason;
    if (reason != null) {
      return new AbortedException(reason);
    } else if (deadline == EXPIRED && !Thread.currentThread().isInterrupted()) {
      return new FetchTimeoutException(limit, length, sent == RequestSent.POSSIBLY);
    }
    return new AbortedException(
        Thread.currentThread().isInterrupted() ? "interrupt" : signal.reason().orElse("interrupt"));
  }

  /**
   * Waits until {@code future} is done, or for {@code nanos}, and returns whether it is done. It
   * throws as soon as the work must stop.
   */
  final boolean await(@Nullable CompletableFuture<?> future, long nanos) {
    if (future != null && future.isDone()) {
      return true;
    } else if (future == null && nanos <= 0) {
      expireIfDue(now());
      check(RequestSent.NOT_YET);
      return false;
    }
    Thread waiter = Thread.currentThread();
    long until = after(now(), nanos);
    if (future != null) {
      future.whenComplete((result, failure) -> LockSupport.unpark(waiter));
    }
    try (Registration unused = signal.onAbort(() -> LockSupport.unpark(waiter))) {
      while (future == null || !future.isDone()) {
        long now = now();
        expireIfDue(now);
        check(RequestSent.NOT_YET);
        if (now >= until) {
          return false;
        }
        // A timer would cost two more wake-ups, and the watchdog keeps this deadline already.
        long wake = isWatchedFor(waiter) ? until : Math.min(until, deadline());
        if (wake == NONE) {
          LockSupport.park(this);
        } else {
          LockSupport.parkNanos(this, wake - now);
        }
      }
      return true;
    }
  }

  /** Only the call's own thread knows that the call stays in the registry while it waits. */
  private boolean isWatchedFor(Thread waiter) {
    return parent == null && waiter == armedBy && stripe != null && !registry.watchdog.isStopped();
  }

  /** Leaves the registry and the parent's signal. A second call does nothing. */
  final void release() {
    registry.remove(this);
    if (toParent != null) {
      toParent.close();
    }
  }
}
