package dev.loomfetch.bench.harness;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

/** What one subject scored on one workload: for each metric, every sample. */
public record Row(String workload, String subject, Map<String, List<Double>> samples) {
  /** Nanoseconds that a call takes. */
  public static final String NANOS = "nanos";

  /** Calls a second, from all threads together. */
  public static final String RATE = "callsPerSecond";

  /** Mebibytes a second. */
  public static final String MIB_RATE = "mibPerSecond";

  /** Bytes for each call: allocated, or in the footprint run, held. */
  public static final String BYTES = "bytesPerCall";

  /** Calls that failed or got a wrong reply. */
  public static final String ERRORS = "errors";

  /** Starts a row with no samples. */
  public static Row of(String workload, String subject) {
    return new Row(workload, subject, new LinkedHashMap<>());
  }

  /** Adds a sample, to a tenth, and returns this row. */
  public Row add(String metric, double value) {
    samples.computeIfAbsent(metric, unused -> new ArrayList<>()).add(Math.rint(value * 10) / 10);
    return this;
  }

  /** Returns whether the subject is Loomfetch. */
  public boolean ours() {
    return subject.startsWith("loomfetch");
  }

  /** Returns whether the metric was measured. */
  public boolean has(String metric) {
    return samples.containsKey(metric);
  }

  /** Returns the median of the metric's samples. */
  public double median(String metric) {
    List<Double> sorted = sorted(metric);
    return (sorted.get(sorted.size() / 2) + sorted.get((sorted.size() - 1) / 2)) / 2;
  }

  /** Returns the lowest sample. */
  public double min(String metric) {
    return sorted(metric).getFirst();
  }

  /** Returns the highest sample. */
  public double max(String metric) {
    return sorted(metric).getLast();
  }

  /** Returns whether a speed was measured. */
  public boolean timed() {
    return has(NANOS) || has(RATE) || has(MIB_RATE);
  }

  /** Returns the nanoseconds that a call or a mebibyte takes. */
  public double cost() {
    return has(NANOS) ? median(NANOS) : 1e9 / median(has(RATE) ? RATE : MIB_RATE);
  }

  /** Returns the number of errors in all samples. */
  public long errors() {
    return samples.getOrDefault(ERRORS, List.of()).stream().mapToLong(Double::longValue).sum();
  }

  /** Returns the median, and the range in brackets if the samples differ. */
  public String spread(String metric) {
    String low = figure(min(metric));
    String high = figure(max(metric));
    return low.equals(high) ? low : figure(median(metric)) + " (" + low + "–" + high + ")";
  }

  /** Returns a number as the tables show it. */
  public static String figure(double value) {
    boolean whole = value >= 100 || value == Math.rint(value);
    return String.format(Locale.ROOT, whole ? "%,.0f" : "%.1f", value);
  }

  private List<Double> sorted(String metric) {
    return inOrder(metric).stream().sorted().toList();
  }

  /** Returns the samples as they were taken. */
  List<Double> inOrder(String metric) {
    if (!has(metric)) {
      throw new IllegalArgumentException(subject + " has no " + metric + " for " + workload);
    }
    return requireNonNull(samples.get(metric));
  }

  @Override
  public String toString() {
    return samples.keySet().stream()
        .map(metric -> metric + " " + (metric.equals(ERRORS) ? errors() : spread(metric)))
        .collect(Collectors.joining("; ", "%-26s %-18s".formatted(workload, subject), ""))
        .replace('–', '-');
  }
}
