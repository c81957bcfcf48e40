package dev.loomfetch.lifecycle;

import dev.loomfetch.Attribute;
import dev.loomfetch.FetchException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The part of a call's state that most calls never need, made on first use. Its monitor settles a
 * call's own thread against its branches; no user's code runs under it.
 */
final class CallExtras {
  private static final int MOST_EARLIER_FAILURES = 16;

  final Map<Attribute<?>, Object> attributes = new ConcurrentHashMap<>(4);
  final AtomicInteger unsentAttempts = new AtomicInteger();
  volatile boolean retriesExhausted;
  volatile boolean branched;

  /** The call stopped waiting for a shared write, which may yet go out for its other callers. */
  volatile boolean leftSharedWrite;

  /** The shared call that this one is waiting for. */
  volatile @Nullable ActiveCall joined;

  private List<FetchException> earlier = List.of();

  /** What must be let go when the call ends; null once it has. */
  private @Nullable Set<Runnable> releases = new LinkedHashSet<>(4);

  synchronized void addEarlier(List<FetchException> failures) {
    int surplus = Math.max(0, earlier.size() + failures.size() - MOST_EARLIER_FAILURES);
    earlier = Stream.concat(earlier.stream(), failures.stream()).skip(surplus).toList();
  }

  synchronized List<FetchException> earlier() {
    return earlier;
  }

  /** Runs {@code release} when the call ends, or now if it has. */
  void atEnd(Runnable release) {
    synchronized (this) {
      if (releases != null) {
        releases.add(release);
        return;
      }
    }
    release.run();
  }

  synchronized void forget(Runnable release) {
    if (releases != null) {
      releases.remove(release);
    }
  }

  void end() {
    Set<Runnable> toRun;
    synchronized (this) {
      toRun = releases;
      releases = null;
    }
    if (toRun != null) {
      toRun.forEach(Runnable::run);
    }
  }
}
