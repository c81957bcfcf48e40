package dev.loomfetch.bench.harness;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Runs a measurement in a JVM of its own, so that no client shapes another's compiled code. */
public final class ChildJvm {
  private static final String ROW = "row ";
  private static final String HOSTS = "jdk.net.hosts.file";

  private ChildJvm() {}

  /**
   * Runs {@code main} to its end and returns the rows that it gave to {@link #report}.
   *
   * @throws IllegalStateException if it fails or outlasts {@code limit}
   */
  public static List<Row> run(Class<?> main, List<String> jvm, Duration limit, Object... args)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    if (System.getProperty(HOSTS) != null) {
      command.add("-D" + HOSTS + "=" + System.getProperty(HOSTS));
    }
    command.add("-XX:+ExitOnOutOfMemoryError");
    command.addAll(jvm);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    Stream.of(args).map(String::valueOf).forEach(command::add);
    String name = main.getSimpleName() + Arrays.toString(args);

    Path output = Files.createTempFile("loomfetch-bench", ".txt");
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectOutput(output.toFile())
            .redirectError(ProcessBuilder.Redirect.INHERIT);
    // Loomfetch honours these and most peers do not; all must go straight to the server.
    builder.environment().keySet().removeIf(key -> key.matches("(?i)(https?|all)_proxy"));
    Process child = builder.start();
    Thread reaper = new Thread(child::destroyForcibly);
    Runtime.getRuntime().addShutdownHook(reaper);
    try {
      if (!child.waitFor(limit.toMillis(), TimeUnit.MILLISECONDS)) {
        throw new IllegalStateException(name + " did not end within " + limit);
      }
      List<Row> rows = rowsIn(output);
      if (child.exitValue() != 0) {
        throw new IllegalStateException(name + " ended with status " + child.exitValue());
      }
      return rows;
    } finally {
      child.destroyForcibly();
      Runtime.getRuntime().removeShutdownHook(reaper);
      Files.delete(output);
    }
  }

  private static List<Row> rowsIn(Path output) throws IOException {
    List<Row> rows = new ArrayList<>();
    for (String line : Files.readAllLines(output)) {
      if (line.startsWith(ROW)) {
        rows.add(new ObjectMapper().readValue(line.substring(ROW.length()), Row.class));
        System.out.println(rows.getLast());
      } else {
        System.out.println(line);
      }
    }
    return rows;
  }

  /** Runs a child's work, hands its rows to the parent, and exits whatever threads are left. */
  @SuppressWarnings({"SystemExitOutsideMain", "CatchAndPrintStackTrace"})
  public static void report(Callable<List<Row>> work) {
    int status = 1;
    try {
      for (Row row : work.call()) {
        System.out.println(ROW + new ObjectMapper().writeValueAsString(row));
      }
      status = 0;
    } catch (Exception | LinkageError e) {
      e.printStackTrace();
    }
    System.exit(status);
  }

  /** Returns {@code items} forwards in even rounds and backwards in odd ones, to cancel drift. */
  public static <T> List<T> inTurn(List<T> items, int round) {
    return round % 2 == 0 ? items : items.reversed();
  }
}
