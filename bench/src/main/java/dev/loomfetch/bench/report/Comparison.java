package dev.loomfetch.bench.report;

import dev.loomfetch.bench.harness.Ratio;
import dev.loomfetch.bench.harness.Row;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * One row, measured on two builds in pairs of JVMs until the answer is clear.
 *
 * <p>Two JVMs of the same code can differ by a tenth for as long as they live, since they compile
 * it differently. More samples do not help against that, and so each pair counts as one result.
 */
final class Comparison {
  /** Half of the 30% that must be caught, so that both kinds of mistake are equally far away. */
  private static final double TOLERANCE = 0.15;

  private static final int FEWEST_PAIRS_TO_FLAG = 4;
  private static final int MOST_PAIRS = 9;

  /** An object that escapes in one JVM may not in the next. */
  private static final double BYTES_SLACK = 48;

  enum Verdict {
    HELD,
    REGRESSED,
    UNDECIDED
  }

  private final List<Double> times = new ArrayList<>();
  private final List<Double> bytes = new ArrayList<>();
  private long errors;

  /** Adds a pair of JVMs that took turns. */
  void add(Row before, Row now) {
    errors += now.errors();
    if (now.timed()) {
      times.add(Ratio.speed(before, now).median());
    }
    if (now.has(Row.BYTES) && before.has(Row.BYTES)) {
      bytes.add((now.median(Row.BYTES) + BYTES_SLACK) / (before.median(Row.BYTES) + BYTES_SLACK));
    }
  }

  Verdict verdict() {
    List<Verdict> both = List.of(judge(times), judge(bytes));
    if (errors > 0 || both.contains(Verdict.REGRESSED)) {
      return Verdict.REGRESSED;
    }
    return both.contains(Verdict.UNDECIDED) ? Verdict.UNDECIDED : Verdict.HELD;
  }

  /** The margin around the limit narrows as pairs are added, and is gone at the last. */
  private static Verdict judge(List<Double> ratios) {
    int pairs = ratios.size();
    if (pairs == 0) {
      return Verdict.HELD;
    }
    double margin = pairs >= MOST_PAIRS ? 0 : 0.12 / Math.sqrt(pairs);
    double growth = median(ratios) - 1;
    if (growth <= TOLERANCE - margin) {
      return Verdict.HELD;
    }
    return pairs >= FEWEST_PAIRS_TO_FLAG && growth > TOLERANCE + margin
        ? Verdict.REGRESSED
        : Verdict.UNDECIDED;
  }

  private static double median(List<Double> values) {
    List<Double> sorted = values.stream().sorted().toList();
    return (sorted.get(sorted.size() / 2) + sorted.get((sorted.size() - 1) / 2)) / 2;
  }

  @Override
  public String toString() {
    return shown("time", times)
        + shown("bytes", bytes)
        + (errors > 0 ? errors + " errors, " : "")
        + "pairs "
        + Math.max(times.size(), bytes.size());
  }

  private static String shown(String what, List<Double> ratios) {
    return ratios.isEmpty() ? "" : String.format(Locale.ROOT, "%s %.2f, ", what, median(ratios));
  }
}
