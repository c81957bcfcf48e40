package dev.loomfetch.bench.footprint;

import dev.loomfetch.bench.clients.Client;
import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Entrant;
import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.File;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Runs each client in new JVMs against a server, in this JVM, that holds its replies back. */
public final class Footprint {
  private static final String USAGE =
      "--subjects=REGEX --calls=N --rounds=N --jvm=OPTIONS --out=FOLDER --smoke";

  /** Our jars, and each library with the jars that it brings. */
  private static final List<String> JARS =
      List.of(
          "loomfetch-api",
          "loomfetch-engine",
          "loomfetch-transport-jdk",
          "loomfetch-transport-support",
          "loomfetch-transport-jetty",
          "loomfetch-transport-apache",
          "jspecify",
          "dsl-json",
          "caffeine",
          "httpclient5, httpcore5",
          "jetty",
          "okhttp, okio, kotlin-stdlib",
          "helidon");

  private static final int CALLS = 10_000;

  private Footprint() {}

  /** Measures a tenth of {@code --calls} in flight and then all, and writes the results. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Options options = Options.parse(args, USAGE);
    boolean smoke = options.has("smoke");
    // Dialogue's limit would queue the calls that the server is waiting for.
    List<String> others = List.of(Client.SOCKET, Client.DIALOGUE);
    List<String> clients =
        options.filter(
            "subjects", Client.NAMES.stream().filter(name -> !others.contains(name)).toList());
    int calls = Math.max(10, options.count("calls", smoke ? 20 : CALLS));
    Results results = Results.begin("footprint", args);
    // The first round holds the calls too; the others only repeat the first call.
    for (int round = 0; round < options.count("rounds", smoke ? 1 : 7); round++) {
      for (String client : ChildJvm.inTurn(clients, round)) {
        run(Entrant.current(client), round == 0 ? calls : 0, options).forEach(results::add);
      }
    }
    addJarSizes(results);
    results.finish(options.out("footprint"));
  }

  /** Returns the workload whose memory two builds are compared by, with its subjects. */
  public static Map<String, List<String>> plan() {
    return Map.of("in-flight@" + CALLS, Client.NAMES);
  }

  /** Measures that workload in a new JVM for each entrant, and returns their rows in order. */
  public static List<Row> measure(String workload, List<Entrant> entrants, Options options)
      throws IOException, InterruptedException {
    List<Row> rows = new ArrayList<>();
    for (Entrant entrant : entrants) {
      run(entrant, CALLS, options).stream()
          .filter(row -> row.workload().equals(workload))
          .forEach(rows::add);
    }
    return rows;
  }

  private static List<Row> run(Entrant entrant, int calls, Options options)
      throws IOException, InterruptedException {
    List<String> jvm = new ArrayList<>(List.of("-Xmx3g"));
    jvm.addAll(options.jvm());
    try (ScriptedServer server = holdingServer()) {
      String origin = "http://127.0.0.1:" + server.port();
      ChildJvm child =
          ChildJvm.start(
              FootprintRun.class, entrant.build(), jvm, entrant.subject(), origin, calls);
      return ChildJvm.takeTurns(List.of(child), Duration.ofMinutes(3)).getFirst();
    }
  }

  private static ScriptedServer holdingServer() {
    Semaphore arrived = new Semaphore(0);
    CountDownLatch released = new CountDownLatch(1);
    return ScriptedServer.builder()
        .recording(false)
        .start(
            exchange -> {
              String path = exchange.request().path();
              boolean inTime = true;
              if (path.equals("/hold")) {
                arrived.release();
                released.await();
              } else if (path.startsWith("/await/")) {
                int count = Integer.parseInt(path.substring("/await/".length()));
                inTime = arrived.tryAcquire(count, 30, TimeUnit.SECONDS);
              } else if (path.equals("/release")) {
                released.countDown();
              }
              exchange.reply(inTime ? 200 : 504, FootprintRun.REPLY);
            });
  }

  private static void addJarSizes(Results results) {
    List<File> classPath =
        Stream.of(System.getProperty("java.class.path", "").split(File.pathSeparator, -1))
            .map(File::new)
            .filter(File::isFile)
            .toList();
    for (String group : JARS) {
      String names = "(" + group.replace(", ", "|") + ")-.*\\.jar";
      long bytes =
          classPath.stream()
              .filter(jar -> jar.getName().matches(names))
              .mapToLong(File::length)
              .sum();
      if (bytes > 0) {
        results.add(Row.of("jars", group).add("kib", bytes / 1024.0));
      }
    }
  }
}
