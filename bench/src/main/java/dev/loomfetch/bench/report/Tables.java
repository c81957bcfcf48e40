package dev.loomfetch.bench.report;

import dev.loomfetch.bench.harness.Ratio;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Results as Markdown tables. */
final class Tables {
  /** {@code spread} says whether to show the range beside the median. */
  private record Column(String metric, String title, boolean spread) {
    String cell(Row row) {
      if (metric.equals(Row.ERRORS)) {
        return Row.figure((double) row.errors());
      }
      return !row.has(metric) ? "" : spread ? row.spread(metric) : Row.figure(row.median(metric));
    }
  }

  private static final List<Column> COLUMNS =
      List.of(
          new Column(Row.NANOS, "ns a call", false),
          new Column(Row.RATE, "calls a second", false),
          new Column("p99Micros", "99th percentile, µs", false),
          new Column("cpuMicros", "CPU a call, µs", false),
          new Column("heapKib", "heap, KiB", false),
          new Column("directKib", "direct buffers, KiB", false),
          new Column(Row.BYTES, "bytes a call", false),
          new Column("platformThreads", "platform threads", false),
          new Column("buildMillis", "to build, ms", true),
          new Column("millis", "to build and get a reply, ms", true),
          new Column("kib", "KiB", false),
          new Column("mib", "MiB", false),
          new Column("heapLimitMib", "heap limit, MiB", false),
          new Column(Row.MIB_RATE, "MiB a second", false),
          new Column(Row.ERRORS, "errors", false));

  private Tables() {}

  /** Returns the command and the machine, and one table for each kind of row. */
  static String of(Results results) {
    Map<List<Column>, List<Row>> kinds = new LinkedHashMap<>();
    for (String workload : results.workloads()) {
      List<Row> rows = results.of(workload);
      List<Column> columns =
          COLUMNS.stream()
              .filter(column -> rows.stream().anyMatch(row -> row.has(column.metric())))
              .toList();
      kinds.computeIfAbsent(columns, unused -> new ArrayList<>()).addAll(rows);
    }
    StringBuilder out =
        new StringBuilder("`%s` on %s.\n".formatted(results.command(), results.machine()));
    kinds.forEach((columns, rows) -> out.append('\n').append(table(results, columns, rows)));
    return out.toString();
  }

  private static String table(Results results, List<Column> columns, List<Row> rows) {
    List<String> titles = new ArrayList<>(List.of("workload", "subject"));
    columns.forEach(column -> titles.add(column.title()));
    boolean ranked = rows.stream().anyMatch(row -> results.yardstick(row.workload()).isPresent());
    if (ranked) {
      titles.add(2, "relative speed");
    }
    StringBuilder out = new StringBuilder(head(titles.toArray(String[]::new)));
    String previous = "";
    for (Row row : rows) {
      List<String> cells = new ArrayList<>();
      cells.add(row.workload().equals(previous) ? "" : "`" + row.workload() + "`");
      cells.add(row.subject());
      if (ranked) {
        cells.add(
            results
                .yardstick(row.workload())
                .map(other -> other == row ? "1" : Ratio.speed(row, other).toString())
                .orElse(""));
      }
      columns.forEach(column -> cells.add(column.cell(row)));
      out.append(line(cells.toArray(String[]::new)));
      previous = row.workload();
    }
    return out.toString();
  }

  static String head(String... titles) {
    return line(titles) + "| --- ".repeat(titles.length) + "|\n";
  }

  static String line(String... cells) {
    return "| " + String.join(" | ", cells) + " |\n";
  }
}
