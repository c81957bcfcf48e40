package dev.loomfetch.bench.hotpath;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Row;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.infra.IterationParams;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.profile.InternalProfiler;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.Result;
import org.openjdk.jmh.runner.IterationType;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** One subject's JVM. It is JMH's fork, and takes a turn for its warm-up and for each sample. */
public final class HotPathRun {
  private static final int WARMUP_ITERATIONS = 3;

  private HotPathRun() {}

  /** Takes the workload, the subject, the number of samples, and seconds of warm-up and samples. */
  public static void main(String[] args) {
    ChildJvm.report(
        () -> {
          ChildJvm.awaitTurn();
          int samples = Integer.parseInt(args[2]);
          ChainedOptionsBuilder jmh =
              options(args[0], args[1])
                  .warmupIterations(WARMUP_ITERATIONS)
                  .warmupTime(share(args[3], WARMUP_ITERATIONS))
                  .measurementIterations(samples)
                  .measurementTime(share(args[4], samples))
                  .addProfiler(TurnTaking.class.getName());
          return List.of(measure(args[0], args[1], jmh));
        });
  }

  /** Runs the workload for a moment in this JVM, which checks its replies and no time. */
  static Row smoke(String workload, String subject) throws RunnerException {
    System.setProperty("jmh.executor", "VIRTUAL");
    return measure(
        workload,
        subject,
        options(workload, subject)
            .warmupIterations(0)
            .measurementIterations(1)
            .measurementTime(TimeValue.milliseconds(10)));
  }

  private static ChainedOptionsBuilder options(String workload, String subject) {
    String method = workload.endsWith(HotPath.NEW_THREAD) ? "onNewThreads" : "call";
    // A virtual thread that never waits keeps its carrier, so more threads than cores would starve.
    int cores = Runtime.getRuntime().availableProcessors();
    return new OptionsBuilder()
        .include(Pattern.quote(CallBenchmark.class.getName() + "." + method))
        .param("scenario", workload.replaceFirst("@.*", ""))
        .param("subject", subject)
        .mode(Mode.AverageTime)
        .timeUnit(TimeUnit.NANOSECONDS)
        .threads(workload.endsWith(HotPath.CONTENDED) ? cores : 1)
        .forks(0)
        .shouldFailOnError(true)
        .verbosity(VerboseMode.SILENT);
  }

  private static Row measure(String workload, String subject, ChainedOptionsBuilder jmh)
      throws RunnerException {
    Runner runner = new Runner(jmh.addProfiler(GCProfiler.class).build());
    Row row = Row.of(workload, subject);
    for (IterationResult sample : runner.runSingle().getAggregatedResult().getIterationResults()) {
      row.add(Row.NANOS, sample.getPrimaryResult().getScore());
      row.add(
          Row.BYTES,
          requireNonNull(sample.getSecondaryResults().get("gc.alloc.rate.norm")).getScore());
    }
    return row;
  }

  private static TimeValue share(String seconds, int iterations) {
    return TimeValue.microseconds(Math.round(Double.parseDouble(seconds) * 1e6 / iterations));
  }

  /** Waits for this JVM's turn before each sample. A profiler is JMH's hook for that moment. */
  public static final class TurnTaking implements InternalProfiler {
    @Override
    public void beforeIteration(BenchmarkParams benchmark, IterationParams iteration) {
      if (iteration.getType() == IterationType.MEASUREMENT) {
        ChildJvm.awaitTurn();
      }
    }

    @Override
    public Collection<? extends Result<?>> afterIteration(
        BenchmarkParams benchmark, IterationParams iteration, IterationResult result) {
      return List.of();
    }

    @Override
    public String getDescription() {
      return "Takes turns with the other subjects";
    }
  }
}
