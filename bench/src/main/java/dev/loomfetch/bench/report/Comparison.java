package dev.loomfetch.bench.report;

import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * A run held against its baseline. Times are compared only as ratios to a peer of the same run,
 * which carry over from one machine to another as times themselves do not.
 */
final class Comparison {
  /** Bytes vary little between runs, but an object that escapes in one may not in the next. */
  private static final double BYTES_TOLERANCE = 0.10;

  private static final double BYTES_SLACK = 48;

  enum Verdict {
    OK,
    REGRESSED,
    NOT_RUN
  }

  record Finding(Verdict verdict, String text) {}

  private Comparison() {}

  /** Judges each of our rows; {@code tolerance} is the share by which a ratio may worsen. */
  static List<Finding> of(Results baseline, Results run, double tolerance) {
    List<Finding> findings = new ArrayList<>();
    for (Row now : run.rows()) {
      if (now.ours() && now.errors() > 0) {
        findings.add(finding(Verdict.REGRESSED, now, now.errors() + " errors"));
      }
    }
    for (Row was : baseline.rows()) {
      if (!was.ours() || !(was.has(Row.BYTES) || isTimed(was))) {
        continue;
      }
      Row now = run.find(was.workload(), was.subject()).orElse(null);
      if (now == null) {
        findings.add(finding(Verdict.NOT_RUN, was, "is not in this run"));
        continue;
      }
      if (was.has(Row.BYTES) && now.has(Row.BYTES)) {
        double before = was.median(Row.BYTES);
        double limit = before * (1 + BYTES_TOLERANCE) + BYTES_SLACK;
        findings.add(judge(now, "bytes a call", before, now.median(Row.BYTES), limit));
      }
      Row peerWas = isTimed(was) ? peerOf(baseline, was).orElse(null) : null;
      if (peerWas != null) {
        Row peerNow = run.find(peerWas.workload(), peerWas.subject()).orElse(null);
        if (peerNow == null) {
          findings.add(finding(Verdict.NOT_RUN, was, "lacks its peer " + peerWas.subject()));
        } else {
          double before = cost(was) / cost(peerWas);
          String what = "time over that of " + peerWas.subject();
          findings.add(
              judge(now, what, before, cost(now) / cost(peerNow), before * (1 + tolerance)));
        }
      }
    }
    return findings;
  }

  /**
   * Returns the row to measure ours by: a transport's own library, or else the fastest peer. A
   * plugin alone has no peer, and takes that of timeout, retry and circuit on as many threads.
   */
  static Optional<Row> peerOf(Results results, Row ours) {
    return results
        .find(ours.workload(), ours.subject().replaceFirst("^loomfetch-?", ""))
        .or(() -> fastestPeer(results, ours.workload()))
        .or(() -> fastestPeer(results, ours.workload().replaceFirst("^[^@]*", "resilient")));
  }

  static Optional<Row> fastestPeer(Results results, String workload) {
    return results.of(workload).stream()
        .filter(row -> !row.ours() && !row.subject().equals("socket"))
        .min(Comparator.comparingDouble(Comparison::cost));
  }

  /** Returns the nanoseconds that a call takes, or that pass from one call's end to the next. */
  static double cost(Row row) {
    return row.has(Row.NANOS) ? row.median(Row.NANOS) : 1e9 / row.median(Row.RATE);
  }

  private static boolean isTimed(Row row) {
    return row.has(Row.NANOS) || row.has(Row.RATE);
  }

  private static Finding judge(Row row, String what, double before, double now, double limit) {
    return finding(
        now <= limit ? Verdict.OK : Verdict.REGRESSED,
        row,
        String.format(Locale.ROOT, "%s: %.3f, was %.3f, limit %.3f", what, now, before, limit));
  }

  private static Finding finding(Verdict verdict, Row row, String text) {
    return new Finding(verdict, row.workload() + " " + row.subject() + " " + text);
  }
}
