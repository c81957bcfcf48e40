package dev.loomfetch.bench.hotpath;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Entrant;
import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.openjdk.jmh.runner.CompilerHints;
import org.openjdk.jmh.runner.RunnerException;

/** Runs the JMH suite: a JVM for each workload, subject and round, the subjects taking turns. */
public final class HotPath {
  private static final String USAGE =
      "--workloads=REGEX --subjects=REGEX --rounds=N --warmup=SECONDS --time=SECONDS"
          + " --jvm=OPTIONS --out=FOLDER --smoke";
  static final String CONTENDED = "@contended";
  static final String NEW_THREAD = "@new-thread";

  /** The {@code resilient} workload, as a yardstick that takes turns with another. */
  public static final String CORE = "core";

  /** The {@code bare} workload, likewise. */
  public static final String ONE_NODE = "one-node";

  private static final int SAMPLES = 10;

  private HotPath() {}

  /** Runs the workloads that the options select, and writes the results. */
  public static void main(String[] args) throws IOException, InterruptedException, RunnerException {
    Options options = Options.parse(args, USAGE);
    Map<String, List<String>> plan = plan();
    // Not in the plan, which is also run against releases that lack these features.
    plan.put("three-nodes", List.of("loomfetch", ONE_NODE));
    plan.put("adaptive", List.of("loomfetch"));
    List<String> subjects =
        options.filter(
            "subjects", plan.values().stream().flatMap(List::stream).distinct().toList());
    Results results = Results.begin("hot-path", args);
    for (String workload : options.filter("workloads", List.copyOf(plan.keySet()))) {
      List<String> entrants =
          requireNonNull(plan.get(workload)).stream().filter(subjects::contains).toList();
      if (options.has("smoke")) {
        for (String subject : entrants) {
          results.add(HotPathRun.smoke(workload, subject));
        }
        continue;
      }
      // A difference of two times needs more JVMs than a ratio does.
      int rounds = entrants.contains(ONE_NODE) ? 7 : Math.min(2, entrants.size());
      for (int round = 0; round < options.count("rounds", rounds); round++) {
        List<Entrant> inTurn =
            ChildJvm.inTurn(entrants, round).stream().map(Entrant::current).toList();
        measure(workload, inTurn, options).forEach(results::add);
      }
    }
    results.finish(options.out("hot-path"));
  }

  /** Returns the workloads, each with its subjects. */
  public static Map<String, List<String>> plan() {
    Map<String, List<String>> plan = new LinkedHashMap<>();
    for (String mode : List.of("", CONTENDED)) {
      plan.put("resilient" + mode, List.of("loomfetch", "resilience4j", "failsafe", "okhttp"));
      Stream.of(
              List.of("bare", "features-unused"),
              ClientScenarios.PLUGINS,
              List.of("cache-hit", "everything"))
          .flatMap(List::stream)
          .forEach(scenario -> plan.put(scenario + mode, List.of("loomfetch")));
      plan.put("json-1k" + mode, List.of("loomfetch", "loomfetch-decode", "jackson2", "jackson3"));
      plan.put("json-100k" + mode, List.of("loomfetch", "jackson2", "jackson3"));
    }
    List.of("hedge", "dedupe", "everything", "bulkhead" + CONTENDED)
        .forEach(workload -> plan.put(workload, List.of("loomfetch", CORE)));
    plan.put(
        "json-1k" + NEW_THREAD, List.of("loomfetch", "loomfetch-decode", "jackson2", "jackson3"));
    return plan;
  }

  /** Measures one workload in a new JVM for each entrant, and returns their rows in order. */
  public static List<Row> measure(String workload, List<Entrant> entrants, Options options)
      throws IOException, InterruptedException {
    List<String> jvm =
        new ArrayList<>(
            List.of("-Djmh.executor=VIRTUAL", "-Djmh.ignoreLock=true", "-Xms512m", "-Xmx512m"));
    CompilerHints.addCompilerHints(jvm);
    jvm.addAll(options.jvm());
    double warmup = options.number("warmup", warmupSeconds(workload));
    double time = options.number("time", 1.5);
    List<ChildJvm> children = new ArrayList<>();
    for (Entrant entrant : entrants) {
      children.add(
          ChildJvm.start(
              HotPathRun.class,
              entrant.build(),
              jvm,
              workload,
              entrant.subject(),
              SAMPLES,
              warmup,
              time));
    }
    Duration limit = Duration.ofSeconds(Math.round(entrants.size() * (warmup + time + 60)));
    return ChildJvm.takeTurns(children, limit).stream().map(List::getFirst).toList();
  }

  /** The compiler needs longest where there is most code, and where threads compete with it. */
  private static double warmupSeconds(String workload) {
    if (workload.startsWith("resilient") || workload.endsWith(NEW_THREAD)) {
      return 6;
    }
    return workload.matches("(json|three|hedge|logging|dedupe|cache-miss|everything).*") ? 4.5 : 2;
  }
}
