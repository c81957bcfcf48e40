package dev.loomfetch.bench.hotpath;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Runs the JMH suite: one fork for each workload, subject and round, the subjects in turn. */
public final class HotPath {
  private static final String USAGE =
      "--workloads=REGEX --subjects=REGEX --rounds=N --warmup=SECONDS --time=SECONDS"
          + " --jvm=OPTIONS --out=FOLDER --smoke";
  private static final String CONTENDED = "@contended";
  private static final String NEW_THREAD = "@new-thread";
  private static final int ITERATIONS = 3;

  private HotPath() {}

  /** Runs the workloads that the options select, and writes the results. */
  public static void main(String[] args) throws IOException, RunnerException {
    Options options = Options.parse(args, USAGE);
    Map<String, List<String>> plan = plan();
    List<String> subjects =
        options.filter(
            "subjects", plan.values().stream().flatMap(List::stream).distinct().toList());
    Results results = Results.begin("hot-path", args);
    for (String workload : options.filter("workloads", List.copyOf(plan.keySet()))) {
      List<String> entrants =
          requireNonNull(plan.get(workload)).stream().filter(subjects::contains).toList();
      boolean headline = workload.equals("resilient") || workload.endsWith(NEW_THREAD);
      int rounds = options.count("rounds", headline && !options.has("smoke") ? 2 : 1);
      for (int round = 0; round < rounds; round++) {
        for (String subject : ChildJvm.inTurn(entrants, round)) {
          Row row = measure(workload, subject, options);
          System.out.println(row);
          results.add(row);
        }
      }
    }
    results.finish(options.out("hot-path"));
  }

  private static Map<String, List<String>> plan() {
    Map<String, List<String>> plan = new LinkedHashMap<>();
    for (String mode : List.of("", CONTENDED)) {
      plan.put("resilient" + mode, List.of("loomfetch", "resilience4j", "failsafe", "okhttp"));
      Stream.of(
              List.of("bare", "features-unused"),
              ClientScenarios.PLUGINS,
              List.of("cache-hit", "everything"))
          .flatMap(List::stream)
          .forEach(scenario -> plan.put(scenario + mode, List.of("loomfetch")));
      plan.put("json-1k" + mode, List.of("loomfetch", "jackson2", "jackson3"));
      plan.put("json-100k" + mode, List.of("loomfetch", "jackson2", "jackson3"));
    }
    plan.put(
        "json-1k" + NEW_THREAD, List.of("loomfetch", "loomfetch-decode", "jackson2", "jackson3"));
    return plan;
  }

  private static Row measure(String workload, String subject, Options options)
      throws RunnerException {
    boolean smoke = options.has("smoke");
    // A virtual thread that never waits keeps its carrier, so more threads than cores would starve.
    int threads = workload.endsWith(CONTENDED) ? Runtime.getRuntime().availableProcessors() : 1;
    int iterations = smoke ? 1 : ITERATIONS;
    String method = workload.endsWith(NEW_THREAD) ? "onNewThreads" : "call";
    List<String> jvm = new ArrayList<>(List.of("-Djmh.executor=VIRTUAL", "-Xms512m", "-Xmx512m"));
    jvm.addAll(options.jvm());
    if (smoke) {
      System.setProperty("jmh.executor", "VIRTUAL");
    }
    ChainedOptionsBuilder jmh =
        new OptionsBuilder()
            .include(Pattern.quote(CallBenchmark.class.getName() + "." + method))
            .param("scenario", workload.replaceFirst("@.*", ""))
            .param("subject", subject)
            .mode(Mode.AverageTime)
            .timeUnit(TimeUnit.NANOSECONDS)
            .threads(threads)
            .forks(smoke ? 0 : 1)
            .jvmArgsAppend(jvm.toArray(String[]::new))
            .warmupIterations(smoke ? 0 : ITERATIONS)
            .warmupTime(share(options.number("warmup", warmupSeconds(workload)), ITERATIONS))
            .measurementIterations(iterations)
            .measurementTime(share(options.number("time", smoke ? 0.01 : 0.9), iterations))
            .addProfiler(GCProfiler.class)
            .shouldFailOnError(true)
            .verbosity(VerboseMode.SILENT);
    Row row = Row.of(workload, subject);
    for (IterationResult iteration :
        new Runner(jmh.build()).runSingle().getAggregatedResult().getIterationResults()) {
      row.add(Row.NANOS, iteration.getPrimaryResult().getScore());
      row.add(
          Row.BYTES,
          requireNonNull(iteration.getSecondaryResults().get("gc.alloc.rate.norm")).getScore());
    }
    return row;
  }

  /** The compiler needs longest where there is most code, and where threads compete with it. */
  private static double warmupSeconds(String workload) {
    if (workload.startsWith("resilient") || workload.endsWith(NEW_THREAD)) {
      return 6;
    }
    return workload.matches("(json|hedge|logging|dedupe|cache-miss|everything).*") ? 4.5 : 2;
  }

  private static TimeValue share(double seconds, int iterations) {
    return TimeValue.microseconds(Math.round(seconds * 1e6 / iterations));
  }
}
