package dev.loomfetch.bench.report;

import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/** An SVG of bar charts, one above the other: a bar is a median, and its whisker the range. */
final class Chart {
  private static final int WIDTH = 760;
  private static final int LEFT = 140;
  private static final int LONGEST_BAR = 530;
  private static final int LINE = 22;

  private final StringBuilder body = new StringBuilder();
  private int top = 8;

  /** Adds a panel for a workload, fastest first, unless the workload was not run. */
  Chart panel(String title, Results results, String workload, String metric) {
    List<Row> rows =
        results.of(workload).stream().sorted(Comparator.comparingDouble(Row::cost)).toList();
    if (rows.isEmpty()) {
      return this;
    }
    double scale =
        LONGEST_BAR / rows.stream().mapToDouble(row -> row.max(metric)).max().orElseThrow();
    draw("<text x='12' y='%d' font-weight='bold'>%s</text>", top + 16, title);
    for (Row row : rows) {
      top += LINE;
      double end = LEFT + row.max(metric) * scale;
      draw("<text x='%d' y='%d' text-anchor='end'>%s</text>", LEFT - 8, top + 16, row.subject());
      draw(
          "<rect x='%d' y='%d' width='%.1f' height='16' fill='%s'/>",
          LEFT, top + 4, row.median(metric) * scale, row.ours() ? "#2f81d6" : "#c2c8d0");
      draw(
          "<path d='M%.1f %dH%.1f' stroke='#1f2328'/>",
          LEFT + row.min(metric) * scale, top + 12, end);
      draw("<text x='%.1f' y='%d'>%s</text>", end + 6, top + 16, Row.figure(row.median(metric)));
    }
    top += 2 * LINE;
    return this;
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private void draw(String element, Object... values) {
    body.append(String.format(Locale.ROOT, element, values)).append('\n');
  }

  String svg() {
    return "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='13' fill='#1f2328'>\n<rect width='100%%' height='100%%' fill='#fff'/>\n%s</svg>\n"
        .formatted(WIDTH, top, body);
  }
}
