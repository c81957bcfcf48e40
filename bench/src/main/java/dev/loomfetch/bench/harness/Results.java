package dev.loomfetch.bench.harness;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** One run of one suite, as it is kept in a JSON file. */
public record Results(String suite, String command, String machine, List<Row> rows) {
  /** The folder of the latest runs. */
  public static final Path LATEST = Path.of("bench", "target", "results");

  /** The folder of the committed runs. */
  public static final Path BASELINE = Path.of("bench", "baseline");

  /** The suites, in the order of the performance page. */
  public static final List<String> SUITES = List.of("hot-path", "wire", "footprint", "transfer");

  /** Starts the results of a run on this machine. */
  public static Results begin(String suite, String[] args) throws IOException {
    String command = ("bench/run " + suite + " " + String.join(" ", args)).strip();
    return new Results(suite, command, describeMachine(), new ArrayList<>());
  }

  /** Returns the suite's results in {@code folder}, if there are any. */
  public static Optional<Results> read(Path folder, String suite) throws IOException {
    Path file = folder.resolve(suite + ".json");
    return Files.exists(file)
        ? Optional.of(new ObjectMapper().readValue(file.toFile(), Results.class))
        : Optional.empty();
  }

  /** Adds the samples of {@code more} to the row of its workload and subject. */
  public void add(Row more) {
    Row row = find(more.workload(), more.subject()).orElse(null);
    if (row == null) {
      rows.add(more);
    } else {
      more.samples().forEach((metric, values) -> values.forEach(value -> row.add(metric, value)));
    }
  }

  /** Returns a row, if it was measured. */
  public Optional<Row> find(String workload, String subject) {
    return of(workload).stream().filter(row -> row.subject().equals(subject)).findFirst();
  }

  /** Returns the fastest client other than Loomfetch; the bare socket is none. */
  public Optional<Row> fastestPeer(String workload) {
    return of(workload).stream()
        .filter(row -> row.timed() && !row.ours() && !row.subject().equals("socket"))
        .min(Comparator.comparingDouble(Row::cost));
  }

  /**
   * Returns what a workload's speeds are given against: the bare socket, or else the fastest peer.
   */
  public Optional<Row> yardstick(String workload) {
    return find(workload, "socket").filter(Row::timed).or(() -> fastestPeer(workload));
  }

  /** Returns the rows of a workload. */
  public List<Row> of(String workload) {
    return rows.stream().filter(row -> row.workload().equals(workload)).toList();
  }

  /** Returns the workloads in the order in which they ran. */
  public List<String> workloads() {
    return rows.stream().map(Row::workload).distinct().toList();
  }

  /**
   * Prints the results and writes them to {@code file}.
   *
   * @throws IllegalStateException after that, if a call of Loomfetch's failed
   */
  public void finish(Path file) throws IOException {
    System.out.println("\n" + machine + "\nmedian (lowest-highest)");
    workloads().forEach(this::print);
    write(file);
    System.out.println("Written to " + file);
    List<Row> failed = rows.stream().filter(row -> row.ours() && row.errors() > 0).toList();
    if (!failed.isEmpty()) {
      throw new IllegalStateException("Calls failed: " + failed);
    }
  }

  private void print(String workload) {
    Row yardstick = yardstick(workload).orElse(null);
    for (Row row : of(workload)) {
      System.out.println(row);
      if (yardstick != null && yardstick != row) {
        System.out.println(
            "    speed over " + yardstick.subject() + ": " + Ratio.speed(row, yardstick));
      }
    }
  }

  /** Writes the results to {@code file}, making its folder if need be. */
  public void write(Path file) throws IOException {
    Files.createDirectories(file.toAbsolutePath().getParent());
    new ObjectMapper().writerWithDefaultPrettyPrinter().writeValue(file.toFile(), this);
  }

  private static String describeMachine() throws IOException {
    Path cpuInfo = Path.of("/proc/cpuinfo");
    String processor =
        (Files.exists(cpuInfo) ? Files.readAllLines(cpuInfo) : List.<String>of())
            .stream()
                .filter(line -> line.startsWith("model name"))
                .map(line -> line.substring(line.indexOf(':') + 1).strip())
                .findFirst()
                .orElse(System.getProperty("os.arch"));
    OperatingSystemMXBean system = ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
    return "%d cores of %s, %d GiB, %s, JDK %s"
        .formatted(
            system.getAvailableProcessors(),
            processor,
            Math.round(system.getTotalMemorySize() / (double) (1 << 30)),
            system.getName(),
            System.getProperty("java.version"));
  }
}
