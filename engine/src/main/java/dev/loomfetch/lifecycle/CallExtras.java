package dev.loomfetch.lifecycle;

import dev.loomfetch.Attribute;
import dev.loomfetch.FetchException;
import dev.loomfetch.Url;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The part of a call's state that most calls never need, made on first use. The call's own thread
 * and its branches both change {@code earlier} and {@code releases}, under this lock.
 */
final class CallExtras extends SpinLock {
  private static final int MOST_EARLIER_FAILURES = 16;

  final Map<Attribute<?>, Object> attributes = new ConcurrentHashMap<>(4);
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

  /** What must be let go when the call ends; null once it has. */
  private @Nullable Set<Runnable> releases = new LinkedHashSet<>(4);

  void addEarlier(List<FetchException> failures) {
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
      if (releases != null) {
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
    } finally {
      unlock();
    }
    if (toRun != null) {
      toRun.forEach(Runnable::run);
    }
  }
}
