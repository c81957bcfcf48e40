package dev.loomfetch.bench.report;

import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/**
 * Rewrites the figures and the chart of the performance page from the baseline, and the table of
 * targets beside that.
 */
public final class Report {
  private static final String USAGE = "--accept --results=FOLDER --baseline=FOLDER --docs=FOLDER";

  private Report() {}

  /** Draws the page. With {@code --accept}, the latest results first become the baseline. */
  public static void main(String[] args) throws IOException {
    Options options = Options.parse(args, USAGE);
    Path baseline = Path.of(options.text("baseline", Results.BASELINE.toString()));
    Path docs = Path.of(options.text("docs", "docs"));
    if (options.has("accept")) {
      accept(Path.of(options.text("results", Results.LATEST.toString())), baseline);
    }
    Path file = docs.resolve("performance.md");
    String page = Files.readString(file);
    for (String suite : Results.SUITES) {
      page = replace(page, suite, Tables.of(read(baseline, suite)));
    }
    Results hotPath = read(baseline, "hot-path");
    Results wire = read(baseline, "wire");
    Path guide = baseline.resolveSibling("README.md");
    String targets =
        Targets.table(hotPath, wire, read(baseline, "footprint"), read(baseline, "transfer"));
    Files.writeString(guide, replace(Files.readString(guide), "targets", targets));
    page = replace(page, "chart", "![Loomfetch beside its peers](performance.svg)\n");
    String chart =
        new Chart()
            .panel(
                "Timeout, retry and circuit with no network: ns a call (lower is better)",
                hotPath,
                "resilient",
                Row.NANOS)
            .panel("1 KiB GET, 64 virtual threads: calls a second", wire, "get-1k@64", Row.RATE)
            .panel(
                "1 KiB GET, 5,000 virtual threads: calls a second", wire, "get-1k@5000", Row.RATE)
            .svg();
    Files.writeString(docs.resolve("performance.svg"), chart);
    Files.writeString(file, page);
    System.out.println("Wrote " + file + ", its chart and " + guide);
  }

  private static void accept(Path latest, Path baseline) throws IOException {
    Files.createDirectories(baseline);
    for (String suite : Results.SUITES) {
      String name = suite + ".json";
      if (Files.exists(latest.resolve(name))) {
        Files.copy(
            latest.resolve(name), baseline.resolve(name), StandardCopyOption.REPLACE_EXISTING);
        System.out.println("The baseline of " + suite + " is now its latest run");
      }
    }
  }

  private static Results read(Path baseline, String suite) throws IOException {
    return Results.read(baseline, suite)
        .orElseThrow(
            () ->
                new IllegalStateException(
                    suite + " has no baseline; run it, and then report --accept"));
  }

  /** Returns {@code page} with {@code text} between the two markers of this name. */
  static String replace(String page, String name, String text) {
    String opening = "<!-- " + name + " -->";
    int start = page.indexOf(opening);
    int end = page.indexOf("<!-- /" + name + " -->");
    if (start < 0 || end < start) {
      throw new IllegalStateException("The page lacks the pair of markers " + opening);
    }
    return page.substring(0, start) + opening + "\n\n" + text + "\n" + page.substring(end);
  }
}
