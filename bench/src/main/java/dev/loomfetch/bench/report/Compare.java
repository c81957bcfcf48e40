package dev.loomfetch.bench.report;

import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.report.Comparison.Finding;
import dev.loomfetch.bench.report.Comparison.Verdict;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Holds the latest results against the committed baseline. */
public final class Compare {
  private static final String USAGE =
      "--results=FOLDER --baseline=FOLDER --tolerance=SHARE --partial";

  private Compare() {}

  /** Prints the findings, and exits with status 1 unless the results pass. */
  public static void main(String[] args) throws IOException {
    System.exit(passes(System.out, args) ? 0 : 1);
  }

  static boolean passes(PrintStream out, String... args) throws IOException {
    Options options = Options.parse(args, USAGE);
    Path latest = Path.of(options.text("results", Results.LATEST.toString()));
    Path committed = Path.of(options.text("baseline", Results.BASELINE.toString()));
    List<Finding> findings = new ArrayList<>();
    for (String suite : Results.SUITES) {
      Results run = Results.read(latest, suite).orElse(null);
      if (run == null) {
        out.println(suite + " has no results in " + latest);
        continue;
      }
      Results baseline =
          Results.read(committed, suite)
              .orElseThrow(
                  () -> new IllegalStateException(suite + " has no baseline in " + committed));
      findings.addAll(Comparison.of(baseline, run, options.number("tolerance", 0.25)));
    }
    findings.forEach(finding -> out.printf("%-10s%s%n", finding.verdict(), finding.text()));
    long held = count(findings, Verdict.OK);
    long regressed = count(findings, Verdict.REGRESSED);
    long notRun = count(findings, Verdict.NOT_RUN);
    out.printf(
        "%d held, %d regressed, %d not run (--partial allows that)%n", held, regressed, notRun);
    return held > 0 && regressed == 0 && (notRun == 0 || options.has("partial"));
  }

  private static long count(List<Finding> findings, Verdict verdict) {
    return findings.stream().filter(finding -> finding.verdict() == verdict).count();
  }
}
