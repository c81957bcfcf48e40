package dev.loomfetch.bench.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * A measurement in a JVM of its own, so that no client shapes another's compiled code.
 *
 * <p>A shared machine changes its speed from one minute to the next. So the JVMs that are to be
 * compared live side by side and take short turns, and each sample has a neighbour from each of the
 * others that met nearly the same machine.
 */
public final class ChildJvm {
  private static final String ROW = "row ";
  private static final String WAITING = "waiting for a turn";
  private static final String HOSTS = "jdk.net.hosts.file";

  private final String name;
  private final Process process;
  private final BufferedReader output;
  private final Thread reaper;
  private final List<Row> rows = new ArrayList<>();

  private ChildJvm(String name, Process process) {
    this.name = name;
    this.process = process;
    output = process.inputReader(UTF_8);
    reaper = new Thread(process::destroyForcibly);
    Runtime.getRuntime().addShutdownHook(reaper);
  }

  /** Starts {@code main}, for {@link #takeTurns}. */
  public static ChildJvm start(Class<?> main, Build build, List<String> jvm, Object... args)
      throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    if (System.getProperty(HOSTS) != null) {
      command.add("-D" + HOSTS + "=" + System.getProperty(HOSTS));
    }
    command.add("-XX:+ExitOnOutOfMemoryError");
    command.addAll(jvm);
    command.addAll(build.jvmOptions());
    command.add(main.getName());
    Stream.of(args).map(String::valueOf).forEach(command::add);
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT);
    // Some clients may honour these and others not; all must go straight to the server.
    builder.environment().keySet().removeIf(key -> key.matches("(?i)(https?|all)_proxy"));
    return new ChildJvm(main.getSimpleName() + Arrays.toString(args), builder.start());
  }

  /**
   * Runs {@code main} alone to its end and returns the rows that it gave to {@link #report}.
   *
   * @throws IllegalStateException if it fails or outlasts {@code limit}
   */
  public static List<Row> run(Class<?> main, List<String> jvm, Duration limit, Object... args)
      throws IOException, InterruptedException {
    return takeTurns(List.of(start(main, Build.CURRENT, jvm, args)), limit).getFirst();
  }

  /**
   * Lets each child in turn run to its next {@link #awaitTurn}, until all have ended, and returns
   * the rows of each.
   *
   * @throws IllegalStateException if one fails, or together they outlast {@code limit}
   */
  public static List<List<Row>> takeTurns(List<ChildJvm> children, Duration limit)
      throws IOException, InterruptedException {
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    ended
        .completeOnTimeout(false, limit.toMillis(), TimeUnit.MILLISECONDS)
        .thenRun(() -> children.forEach(child -> child.process.toHandle().destroyForcibly()));
    try {
      List<ChildJvm> waiting = new ArrayList<>();
      for (ChildJvm child : children) {
        if (child.readUntilWaiting()) {
          waiting.add(child);
        }
      }
      for (int turn = 0; !waiting.isEmpty(); turn++) {
        for (ChildJvm child : inTurn(List.copyOf(waiting), turn)) {
          child.process.getOutputStream().write('\n');
          child.process.getOutputStream().flush();
          if (!child.readUntilWaiting()) {
            waiting.remove(child);
          }
        }
      }
      return children.stream().map(child -> child.rows).toList();
    } catch (IllegalStateException | IOException e) {
      if (ended.isDone()) {
        throw new IllegalStateException("The run did not end within " + limit, e);
      }
      throw e;
    } finally {
      ended.complete(true);
      children.forEach(child -> Runtime.getRuntime().removeShutdownHook(child.reaper));
    }
  }

  /** Returns false if the child has ended instead. */
  private boolean readUntilWaiting() throws IOException, InterruptedException {
    for (String line; (line = output.readLine()) != null; ) {
      if (line.equals(WAITING)) {
        return true;
      } else if (line.startsWith(ROW)) {
        rows.add(new ObjectMapper().readValue(line.substring(ROW.length()), Row.class));
        System.out.println(rows.getLast());
      } else {
        System.out.println(line);
      }
    }
    if (process.waitFor() != 0) {
      throw new IllegalStateException(name + " ended with status " + process.exitValue());
    }
    return false;
  }

  /** In a child, gives the machine to the others and returns when it is this JVM's again. */
  public static void awaitTurn() {
    System.out.println(WAITING);
    try {
      if (System.in.read() < 0) {
        throw new IOException("The parent has gone");
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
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
