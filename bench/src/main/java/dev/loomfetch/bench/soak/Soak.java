package dev.loomfetch.bench.soak;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * A million calls for each transport, from 5,000 virtual threads, against a server that spoils one
 * exchange in ten. This process is the server; each transport's client is a JVM of its own, so that
 * its sockets, threads and heap can be counted. {@link NodeChurn} follows, with as many nodes
 * coming and going as {@code --changes} says.
 *
 * <p>Options: {@code --transport NAME}, {@code --calls N}, {@code --threads N}, and {@code --smoke}
 * for 10,000 calls from 500 threads. The exit status is 1 if any requirement fails.
 */
public final class Soak {
  private static final String USAGE =
      "usage: soak [--smoke] [--transport jdk|jetty|apache] [--calls N] [--threads N] [--changes N]";

  private Soak() {}

  /** Runs the soak. */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    List<String> given = new ArrayList<>(List.of(arguments));
    boolean smoke = given.remove("--smoke");
    List<String> transports =
        List.of(take(given, "--transport", "jdk,jetty,apache").split(",", -1));
    int calls = Integer.parseInt(take(given, "--calls", smoke ? "10000" : "1000000"));
    int threads = Integer.parseInt(take(given, "--threads", smoke ? "500" : "5000"));
    int changes = Integer.parseInt(take(given, "--changes", smoke ? "6" : "60"));
    if (!given.isEmpty() || changes < 1 || calls < 1 || threads < 1) {
      System.err.println(USAGE);
      System.exit(2);
    }
    boolean passed = true;
    for (String transport : transports) {
      try (SpoilingServer server = new SpoilingServer(Math.max(calls, Sabotage.CALLS))) {
        passed &= runClient(transport, server.url(), calls, threads);
        System.out.println("  server: " + server);
      }
      passed &= NodeChurn.passes(transport, changes);
    }
    System.out.println(passed ? "PASSED" : "FAILED");
    System.exit(passed ? 0 : 1);
  }

  private static String take(List<String> given, String option, String otherwise) {
    int at = given.indexOf(option);
    if (at < 0 || at + 1 == given.size()) {
      return otherwise;
    }
    given.remove(at);
    return given.remove(at);
  }

  private static boolean runClient(String transport, String url, int calls, int threads)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home", ""), "bin", "java").toString());
    command.addAll(
        List.of("-Xms3g", "-Xmx3g", "-Xmn2g", "-XX:+UseParallelGC", "-XX:+ExitOnOutOfMemoryError"));
    if (calls <= 20_000) {
      // The optimising compiler would take longer than so short a run.
      command.add("-XX:TieredStopAtLevel=1");
    }
    String hosts = System.getProperty("jdk.net.hosts.file");
    if (hosts != null) {
      command.add("-Djdk.net.hosts.file=" + hosts);
    }
    command.addAll(List.of("-cp", System.getProperty("java.class.path", "")));
    command.addAll(List.of(SoakClient.class.getName(), transport, url, "" + calls, "" + threads));
    Process client = new ProcessBuilder(command).inheritIO().start();
    Runtime.getRuntime().addShutdownHook(new Thread(client::destroyForcibly));
    return client.waitFor() == 0;
  }
}
