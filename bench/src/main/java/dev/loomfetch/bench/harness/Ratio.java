package dev.loomfetch.bench.harness;

import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** How two subjects that took turns compare: the median ratio, and its 95% interval. */
public record Ratio(double median, double low, double high) {
  /** Divides each sample of a metric in {@code row} by its neighbour in {@code other}. */
  public static Ratio of(Row row, Row other, String metric) {
    List<Double> above = row.inOrder(metric);
    List<Double> below = other.inOrder(metric);
    double[] ratios =
        IntStream.range(0, Math.min(above.size(), below.size()))
            .mapToDouble(i -> above.get(i) / below.get(i))
            .sorted()
            .toArray();
    int count = ratios.length;
    // The sign test: the true median lies between these ranks, whatever the noise's distribution.
    int outside = (int) Math.max(0, Math.round(count / 2.0 - 0.98 * Math.sqrt(count)) - 1);
    return new Ratio(
        (ratios[count / 2] + ratios[(count - 1) / 2]) / 2,
        ratios[outside],
        ratios[count - 1 - outside]);
  }

  /** Returns how many times as fast as {@code other} the row is, by whichever speed they have. */
  public static Ratio speed(Row row, Row other) {
    for (String rate : List.of(Row.RATE, Row.MIB_RATE)) {
      if (row.has(rate)) {
        return of(row, other, rate);
      }
    }
    return of(other, row, Row.NANOS);
  }

  @Override
  public String toString() {
    return String.format(Locale.ROOT, "%.2f× (%.2f–%.2f)", median, low, high);
  }
}
