package dev.loomfetch.bench.report;

import dev.loomfetch.bench.footprint.Footprint;
import dev.loomfetch.bench.harness.Build;
import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Entrant;
import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Row;
import dev.loomfetch.bench.hotpath.HotPath;
import dev.loomfetch.bench.report.Comparison.Verdict;
import dev.loomfetch.bench.wire.Wire;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Holds this checkout against another build of Loomfetch, in the same run. Figures from another day
 * cannot do that: even the ratio to a peer changes twofold between machines.
 */
public final class Compare {
  private static final String USAGE =
      "--against=CLASSPATH --rows=REGEX --plant=SHARE --warmup=SECONDS --time=SECONDS"
          + " --jvm=OPTIONS";

  /** Measures one workload, and returns a row for each entrant. */
  private interface Suite {
    List<Row> measure(String workload, List<Entrant> entrants, Options options)
        throws IOException, InterruptedException;
  }

  private record Case(Suite suite, String workload, String subject) {}

  private Compare() {}

  /** Prints a verdict for each row, and exits with status 1 if one has regressed. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Options options = Options.parse(args, USAGE);
    Build before = options.has("against") ? Build.of(options.text("against", "")) : Build.CURRENT;
    Build now = new Build(Build.CURRENT.classPath(), options.number("plant", 0));
    Map<String, Case> cases = new LinkedHashMap<>();
    add(cases, HotPath.plan(), HotPath::measure);
    add(cases, Wire.plan(), Wire::measure);
    add(cases, Footprint.plan(), Footprint::measure);

    List<String> lines = new ArrayList<>();
    int regressed = 0;
    for (String name : options.filter("rows", List.copyOf(cases.keySet()))) {
      Comparison comparison =
          compare(Objects.requireNonNull(cases.get(name)), before, now, options);
      lines.add("%-10s%s: %s".formatted(comparison.verdict(), name, comparison));
      System.out.println(lines.getLast());
      regressed += comparison.verdict() == Verdict.REGRESSED ? 1 : 0;
    }
    System.out.println("\nthis checkout over the other build");
    lines.forEach(System.out::println);
    System.out.printf("%d held, %d regressed%n", lines.size() - regressed, regressed);
    System.exit(regressed == 0 ? 0 : 1);
  }

  private static void add(Map<String, Case> cases, Map<String, List<String>> plan, Suite suite) {
    plan.forEach(
        (workload, subjects) ->
            subjects.stream()
                .filter(subject -> Row.of(workload, subject).ours())
                .forEach(
                    subject ->
                        cases.put(workload + " " + subject, new Case(suite, workload, subject))));
  }

  private static Comparison compare(Case row, Build before, Build now, Options options)
      throws IOException, InterruptedException {
    List<Entrant> pair = List.of(new Entrant(row.subject, before), new Entrant(row.subject, now));
    Comparison comparison = new Comparison();
    int round = 0;
    do {
      List<Row> rows = row.suite.measure(row.workload, ChildJvm.inTurn(pair, round), options);
      rows = ChildJvm.inTurn(rows, round++);
      comparison.add(rows.getFirst(), rows.getLast());
    } while (comparison.verdict() == Verdict.UNDECIDED);
    return comparison;
  }
}
