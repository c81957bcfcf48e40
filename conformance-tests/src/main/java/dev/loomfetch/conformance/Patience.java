package dev.loomfetch.conformance;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * How long to wait for a blocked thread. The whole {@code limit} is there for a busy machine. A JVM
 * that has had nothing to do for {@code quietLimit} is not short of time, so the wait ends then.
 */
record Patience(Duration limit, Duration quietLimit) {
  private static final Duration SHORTEST_QUIET = Duration.ofSeconds(3);
  private static final long SLICE_MILLIS = 100;

  /** A JVM that uses less of one core than this is quiet: its timers and polls take that much. */
  private static final int QUIET_PERCENT = 3;

  /** For work that has no timer to wait for. */
  static Patience endingWhenQuiet(Duration limit) {
    Duration fifth = limit.dividedBy(5);
    return new Patience(limit, fifth.compareTo(SHORTEST_QUIET) > 0 ? fifth : SHORTEST_QUIET);
  }

  /** For work that may rightly sit out a timer, as a handler's close may. */
  static Patience whole(Duration limit) {
    return new Patience(limit, limit);
  }

  /**
   * Waits for {@code ended}, and returns how long it waited if that was in vain. Time is counted in
   * slices, so that one stop of the whole JVM uses up only one of them.
   */
  Optional<Duration> waitInVain(CountDownLatch ended) throws InterruptedException {
    long quietMillis = 0;
    long cpuWhenQuietBegan = 0;
    for (long waited = SLICE_MILLIS; ; waited += SLICE_MILLIS) {
      if (ended.await(SLICE_MILLIS, TimeUnit.MILLISECONDS)) {
        return Optional.empty();
      }
      long cpu = cpuMillis();
      boolean worked = (cpu - cpuWhenQuietBegan) * 100 > quietLimit.toMillis() * QUIET_PERCENT;
      if (cpu < 0 || worked) {
        quietMillis = 0;
        cpuWhenQuietBegan = cpu;
      } else {
        quietMillis += SLICE_MILLIS;
      }
      if (waited >= limit.toMillis() || quietMillis >= quietLimit.toMillis()) {
        return Optional.of(Duration.ofMillis(waited));
      }
    }
  }

  /** Returns the processor time that this JVM has used, or -1 where the system does not tell. */
  private static long cpuMillis() {
    return ProcessHandle.current().info().totalCpuDuration().map(Duration::toMillis).orElse(-1L);
  }
}
