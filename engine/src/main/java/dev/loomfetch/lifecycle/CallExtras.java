package dev.loomfetch.lifecycle;

import dev.loomfetch.Attribute;
import dev.loomfetch.FetchException;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.SpinLock;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The part of a call's state that most calls never need, made on first use. The call's own thread
 * and its branches both change {@code attributes}, {@code earlier} and {@code releases}, under this
 * lock.
 */
final class CallExtras extends SpinLock {
  private static final int MOST_EARLIER_FAILURES = 16;

  /** One of the call's attributes. They are few, so a list is smaller and quicker than a map. */
  private static final class Slot {
    final Attribute<?> key;
    final @Nullable Slot older;
    volatile Object value;

    Slot(Attribute<?> key, Object value, @Nullable Slot older) {
      this.key = key;
      this.value = value;
      this.older = older;
    }
  }

  final AtomicInteger unsentAttempts = new AtomicInteger();
  volatile boolean retriesExhausted;
  volatile boolean branched;

  /** Of a shared call: how many of those who wait for it belong to an unrelated client. */
  final AtomicInteger waitersOfOtherClients = new AtomicInteger();

  /** Set by the first branch of a call that has dynamic headers. */
  volatile @Nullable CallerThread callerThread;

  /** The call stopped waiting for a shared write, which may yet go out for its other callers. */
  volatile boolean leftSharedWrite;

  /** With several nodes: the address at which the latest redirected attempt began. */
  volatile @Nullable Url redirectedBy;

  /** The shared call that this one is waiting for. */
  volatile @Nullable ActiveCall joined;

  private volatile List<FetchException> earlier = List.of();

  private volatile @Nullable Slot attributes;

  /** What must be let go when the call ends. */
  private @Nullable Set<Runnable> releases;

  private boolean ended;

  @Nullable Object attribute(Attribute<?> key) {
    Slot slot = slotOf(key);
    return slot == null ? null : slot.value;
  }

  void setAttribute(Attribute<?> key, Object value) {
    lock();
    try {
      Slot slot = slotOf(key);
      if (slot == null) {
        attributes = new Slot(key, value, attributes);
      } else {
        slot.value = value;
      }
    } finally {
      unlock();
    }
  }

  private @Nullable Slot slotOf(Attribute<?> key) {
    Slot slot = attributes;
    while (slot != null && slot.key != key) {
      slot = slot.older;
    }
    return slot;
  }

  void addEarlier(List<FetchException> failures) {
    if (failures.isEmpty()) {
      return;
    }
    lock();
    try {
      int surplus = Math.max(0, earlier.size() + failures.size() - MOST_EARLIER_FAILURES);
      earlier = Stream.concat(earlier.stream(), failures.stream()).skip(surplus).toList();
    } finally {
      unlock();
    }
  }

  List<FetchException> earlier() {
    return earlier;
  }

  /** Runs {@code release} when the call ends, or now if it has. */
  void atEnd(Runnable release) {
    lock();
    try {
      if (!ended) {
        releases = releases == null ? new LinkedHashSet<>(4) : releases;
        releases.add(release);
        return;
      }
    } finally {
      unlock();
    }
    release.run();
  }

  void forget(Runnable release) {
    lock();
    try {
      if (releases != null) {
        releases.remove(release);
      }
    } finally {
      unlock();
    }
  }

  void end() {
    Set<Runnable> toRun;
    lock();
    try {
      toRun = releases;
      releases = null;
      ended = true;
    } finally {
      unlock();
    }
    if (toRun != null) {
      toRun.forEach(Runnable::run);
    }
  }
}
