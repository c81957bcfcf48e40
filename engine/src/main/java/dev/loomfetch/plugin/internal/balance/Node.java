package dev.loomfetch.plugin.internal.balance;

import dev.loomfetch.Request;
import dev.loomfetch.plugin.internal.BoundedTable;
import dev.loomfetch.plugin.internal.BoundedTable.Worth;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** One node of a service, and all that this client has learnt about it. */
final class Node {
  static final long STALE_NANOS = TimeUnit.SECONDS.toNanos(2);

  private static final int MAX_PATHS = 200;
  private static final long SOONEST_PROBE_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long LATEST_PROBE_NANOS = TimeUnit.SECONDS.toNanos(5);
  private static final int MOST_DOUBLINGS = 3;

  final ServiceRoot root;
  final Health health;
  final Responsiveness responsiveness = new Responsiveness();
  final ProbeAllowance probes = new ProbeAllowance();

  /** Only paths that have failed lately, so a healthy service never pays for naming a path. */
  final BoundedTable<Health> paths;

  /** The attempts given to it that have not ended, and those of them that wait in a queue. */
  final AtomicInteger pending = new AtomicInteger();

  final AtomicInteger waiting = new AtomicInteger();

  /** The path of its latest reply, if that was a bad one. */
  volatile @Nullable String failedPath;

  volatile boolean listed = true;
  volatile long unlistedAt;

  private volatile int unansweredProbes;
  private final AtomicLong chosenAt;
  private final double probeJitter = ThreadLocalRandom.current().nextDouble(1, 1.3);

  Node(ServiceRoot root, Health health, LongSupplier clock) {
    long now = clock.getAsLong();
    this.root = root;
    this.health = health;
    chosenAt = new AtomicLong(now);
    paths =
        new BoundedTable<>(
            MAX_PATHS,
            () -> Health.clean(now),
            path -> path.isWorthKeeping(clock.getAsLong()) ? Worth.SOMETHING : Worth.NOTHING);
  }

  Standing standing(@Nullable Health path, long now, long bestNanos) {
    Standing own = health.standing().orWorse(responsiveness.standing(now, bestNanos));
    return path == null ? own : own.orWorse(path.standing());
  }

  /** Returns true to the one caller that is to find out whether this node has healed. */
  boolean claimProbe(Request request, @Nullable Health path, long now, long bestNanos) {
    if (!request.isSafe() && !probes.admits(now)) {
      return false;
    } else if (responsiveness.standing(now, bestNanos) != Standing.GOOD) {
      // A probe of a silent node may cost its caller a whole timeout, so these are the rarest.
      long last = chosenAt.get();
      long first = Math.max(8 * bestNanos, SOONEST_PROBE_NANOS);
      long interval = Math.min(first << unansweredProbes, LATEST_PROBE_NANOS);
      boolean claimed = now - last > interval * probeJitter && chosenAt.compareAndSet(last, now);
      if (claimed) {
        probes.spend(now);
        unansweredProbes = Math.min(unansweredProbes + 1, MOST_DOUBLINGS);
      }
      return claimed;
    }
    return (path != null && health.standing().isAtLeast(Standing.CROWDED) ? path : health)
        .claimProbe(now);
  }

  /**
   * Returns its weight in a draw among nodes of one standing. Latency times pending attempts says
   * how soon it should answer. The cube makes the draw lean hard to the best, while a node that is
   * a little worse still gets enough attempts to be measured, and no two clients choose alike.
   */
  double weight(@Nullable Health path, long now, long bestNanos) {
    long latency = responsiveness.meanNanos();
    boolean deservesAnotherLook = latency > 2 * bestNanos && idleNanos(now) > STALE_NANOS;
    if (latency == 0
        || deservesAnotherLook
        || (!responsiveness.isWarm() && !isFarBehind(latency, bestNanos))) {
      latency = bestNanos;
    }
    // When a pause has made every node overdue, the one that has been silent for longest is worst.
    latency = Math.max(latency, responsiveness.silenceNanos(now));
    return health.share() * (path == null ? 1 : path.share()) * weightAt(latency, pending.get());
  }

  static double weightAt(long latencyNanos, int pending) {
    double cost = (double) (latencyNanos + Responsiveness.NOISE_NANOS) * (pending + 1);
    return 1 / (cost * cost * cost);
  }

  /** Returns whether a cold connection and cold code cannot explain this latency. */
  private static boolean isFarBehind(long latency, long bestNanos) {
    return latency - bestNanos > SOONEST_PROBE_NANOS;
  }

  /** Returns how long ago it was last chosen. */
  long idleNanos(long now) {
    return now - chosenAt.get();
  }

  /** Notes a good reply. */
  void answered() {
    if (failedPath != null) {
      failedPath = null;
    }
    if (unansweredProbes != 0) {
      unansweredProbes = 0;
    }
  }

  void chosen(long now) {
    pending.incrementAndGet();
    chosenAt.setRelease(now);
  }

  List<String> failingPaths() {
    List<String> failing = new ArrayList<>();
    paths.forEach(
        (name, path) -> {
          if (path.standing() == Standing.FAILING) {
            failing.add(name);
          }
        });
    return failing.stream().sorted().toList();
  }
}
