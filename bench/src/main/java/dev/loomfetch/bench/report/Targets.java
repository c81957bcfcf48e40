package dev.loomfetch.bench.report;

import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The table of what the project aims at, beside what the results show. */
final class Targets {
  private static final List<String> TRANSPORTS = List.of("apache", "jetty", "jdk");
  private static final double NO_GOAL = Double.NaN;

  private final StringBuilder table =
      new StringBuilder(Tables.head("measure", "result", "target", "further goal"));

  private Targets() {}

  static String table(Results hotPath, Results wire, Results footprint) {
    Targets targets = new Targets();
    targets.hotPath(hotPath);
    targets.wire(wire);
    targets.footprint(footprint);
    return targets.table.toString();
  }

  private void hotPath(Results results) {
    for (String workload : List.of("resilient", "resilient@contended")) {
      againstFastest(results, workload, "loomfetch", 5, 10);
      results
          .find(workload, "loomfetch")
          .ifPresent(
              row -> atMost(name(row) + ", allocated", row.median(Row.BYTES), 700, 400, " B"));
    }
    againstFastest(results, "json-1k@new-thread", "loomfetch", 1, 2);
  }

  private void wire(Results results) {
    againstFastest(results, "get-1k@64", "loomfetch-apache", 1.4, 1.8);
    against(results, "get-1k@64", "loomfetch-apache", "socket", NO_GOAL, 0.9);
    against(results, "get-1k@64", "loomfetch-jetty", "jetty", 1.15, 1.4);
    against(results, "get-1k@64", "loomfetch-jdk", "jdk", 1.6, 2);
    for (String workload : results.workloads()) {
      if (!workload.equals("get-1k@64") && !workload.startsWith("post-json")) {
        TRANSPORTS.forEach(
            name -> against(results, workload, "loomfetch-" + name, name, 1, NO_GOAL));
      }
    }
    againstFastest(results, "get-1k@5000", "loomfetch-apache", NO_GOAL, 1.6);
  }

  private void footprint(Results results) {
    for (String transport : TRANSPORTS) {
      Row few = results.find("in-flight@1000", "loomfetch-" + transport).orElse(null);
      Row many = results.find("in-flight@10000", "loomfetch-" + transport).orElse(null);
      if (few != null && many != null) {
        double growth = 10 * many.median(Row.BYTES) / few.median(Row.BYTES);
        atMost(name(many) + ", memory over that of 1,000", growth, 10, NO_GOAL, "×");
      }
    }
  }

  private void againstFastest(
      Results results, String workload, String ours, double target, double goal) {
    Comparison.fastestPeer(results, workload)
        .ifPresent(
            peer -> speed(results.find(workload, ours), peer, "the fastest peer, ", target, goal));
  }

  private void against(
      Results results, String workload, String ours, String other, double target, double goal) {
    results
        .find(workload, other)
        .ifPresent(peer -> speed(results.find(workload, ours), peer, "", target, goal));
  }

  private void speed(Optional<Row> ours, Row peer, String role, double target, double goal) {
    if (ours.isPresent()) {
      double ratio = Comparison.cost(peer) / Comparison.cost(ours.get());
      table.append(
          Tables.line(
              name(ours.get()) + ", speed over " + role + peer.subject(),
              shown(ratio, "×"),
              verdict(target, ratio >= target, "×"),
              verdict(goal, ratio >= goal, "×")));
    }
  }

  private void atMost(String measure, double value, double target, double goal, String unit) {
    table.append(
        Tables.line(
            measure,
            shown(value, unit),
            verdict(target, value <= target, unit),
            verdict(goal, value <= goal, unit)));
  }

  private static String name(Row row) {
    return "`" + row.workload() + "` " + row.subject();
  }

  private static String verdict(double bound, boolean met, String unit) {
    return Double.isNaN(bound) ? "" : shown(bound, unit) + (met ? ", met" : ", **missed**");
  }

  private static String shown(double value, String unit) {
    return String.format(Locale.ROOT, value >= 100 ? "%.0f" : "%.2f", value) + unit;
  }
}
