package dev.loomfetch.bench.report;

import dev.loomfetch.bench.harness.Ratio;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import dev.loomfetch.bench.hotpath.HotPath;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The table of what the project aims at, beside what the results show. */
final class Targets {
  private static final String OURS = "loomfetch";
  private static final String FASTEST_PEER = "";
  private static final List<String> OWN_POOLS = List.of("loomfetch-apache", "loomfetch-jetty");

  private final StringBuilder table = new StringBuilder(Tables.head("measure", "result", "target"));

  private Targets() {}

  static String table(Results hotPath, Results wire, Results footprint, Results transfer) {
    Targets targets = new Targets();
    targets.hotPath(hotPath);
    targets.wire(wire);
    targets.footprint(footprint);
    OWN_POOLS.forEach(subject -> targets.speed(transfer, "download", subject, "curl", 0.9));
    return targets.table.toString();
  }

  private void hotPath(Results results) {
    speed(results, "resilient", OURS, FASTEST_PEER, 10);
    bytes(results, "resilient", OURS, 400);
    // Machines differ threefold, so these times are counted in calls of the core.
    timeOver(results, "hedge", 3);
    timeOver(results, "dedupe", 12);
    bytes(results, "dedupe", OURS, 2000);
    timeOver(results, "everything", 29);
    bytes(results, "everything", OURS, 6000);
    timeOver(results, "bulkhead@contended", 2.4);
    // 150 ns more, where a call takes 208.
    choiceOfNode(results, 1.72);
    speed(results, "json-1k", "loomfetch-decode", FASTEST_PEER, 1.8);
  }

  private void wire(Results results) {
    speed(results, "get-1k@64", "loomfetch-apache", "socket", 0.92);
    speed(results, "tls-1k@64", "loomfetch-apache", "socket", 0.85);
    OWN_POOLS.forEach(subject -> bytes(results, "get-1k@64", subject, 3000));
    speed(results, "get-1k@1", "loomfetch-jdk", "jdk", 1);
    speed(results, "h2-1k@64", "loomfetch-jetty", FASTEST_PEER, 1.2);
    speed(results, "h2-1k@1000", "loomfetch-jetty", FASTEST_PEER, 1.2);
    OWN_POOLS.forEach(subject -> speed(results, "readme@64", subject, FASTEST_PEER, 1));
  }

  private void footprint(Results results) {
    bytes(results, "in-flight@10000", "loomfetch-apache", 12_000);
    bytes(results, "in-flight@10000", "loomfetch-jetty", 10_000);
    Row ours = results.find("first-call", "loomfetch-jdk").orElse(null);
    Row peer = results.find("first-call", "jdk").orElse(null);
    if (ours != null && peer != null) {
      Ratio time = Ratio.of(ours, peer, "millis");
      line(ours, "time over that of jdk", time.toString(), "1.15×", time.median() <= 1.15);
    }
  }

  private void speed(Results results, String workload, String subject, String other, double least) {
    Row ours = results.find(workload, subject).orElse(null);
    Optional<Row> found =
        other.equals(FASTEST_PEER) ? results.fastestPeer(workload) : results.find(workload, other);
    if (ours != null && found.isPresent()) {
      Ratio speed = Ratio.speed(ours, found.get());
      String measure = "speed over " + found.get().subject();
      line(ours, measure, speed.toString(), times(least), speed.median() >= least);
    }
  }

  private void timeOver(Results results, String workload, double most) {
    Row row = results.find(workload, OURS).orElse(null);
    Row other = results.find(workload, HotPath.CORE).orElse(null);
    if (row != null && other != null) {
      Ratio time = Ratio.of(row, other, Row.NANOS);
      line(row, "time over the core", time.toString(), times(most), time.median() <= most);
    }
  }

  private void choiceOfNode(Results results, double most) {
    Row three = results.find("three-nodes", OURS).orElse(null);
    Row one = results.find("three-nodes", HotPath.ONE_NODE).orElse(null);
    if (three != null && one != null) {
      Ratio time = Ratio.of(three, one, Row.NANOS);
      String added = Row.figure(three.median(Row.NANOS) - one.median(Row.NANOS));
      String result = time + ", " + added + " ns more";
      line(three, "time over one node", result, times(most), time.median() <= most);
    }
  }

  private void bytes(Results results, String workload, String subject, double most) {
    Row row = results.find(workload, subject).orElse(null);
    if (row != null && row.has(Row.BYTES)) {
      double bytes = row.median(Row.BYTES);
      line(row, "bytes a call", Row.figure(bytes), Row.figure(most), bytes <= most);
    }
  }

  private void line(Row row, String measure, String result, String target, boolean met) {
    table.append(
        Tables.line(
            "`" + row.workload() + "` " + row.subject() + ", " + measure,
            result,
            target + (met ? ", met" : ", **missed**")));
  }

  private static String times(double ratio) {
    return String.format(Locale.ROOT, "%.2f×", ratio);
  }
}
