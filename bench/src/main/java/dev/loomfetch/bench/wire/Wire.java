package dev.loomfetch.bench.wire;

import dev.loomfetch.bench.clients.Client;
import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Results;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Starts nginx and runs each client against it in a JVM of its own, in alternating rounds. */
public final class Wire {
  private static final String USAGE =
      "--workloads=KIND@THREADS,... --subjects=REGEX --rounds=N --warmup=SECONDS --time=SECONDS"
          + " --jvm=OPTIONS --out=FOLDER --smoke";
  private static final String SMOKE = "get-1k@2,post-json@2,get-1m@2,tls-1k@2";

  private Wire() {}

  /** Runs the workloads and clients that the options select, and writes the results. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Options options = Options.parse(args, USAGE);
    boolean smoke = options.has("smoke");
    String workloads = options.text("workloads", smoke ? SMOKE : Workload.USUAL);
    List<String> clients = options.filter("subjects", Client.NAMES);
    int rounds = options.count("rounds", smoke ? 1 : 2);
    double warmup = options.number("warmup", smoke ? 0.01 : 6);
    double time = options.number("time", smoke ? 0.06 : 1.8);
    double longest = 5 * warmup + time + 60;
    Duration limit = Duration.ofSeconds(Math.round(Workload.parse(workloads).size() * longest));
    // Apache holds over 100 KiB a connection, and a tight heap would slow it.
    List<String> jvm = new ArrayList<>(List.of("-Xms2g", "-Xmx2g"));
    jvm.add(smoke ? "-XX:TieredStopAtLevel=1" : "-XX:+AlwaysPreTouch");
    jvm.addAll(options.jvm());

    Results results = Results.begin("wire", args);
    try (Nginx nginx = new Nginx()) {
      for (int round = 0; round < rounds; round++) {
        for (String client : ChildJvm.inTurn(clients, round)) {
          ChildJvm.run(
                  WireRun.class,
                  jvm,
                  limit,
                  client,
                  workloads,
                  nginx.port,
                  nginx.tlsPort,
                  nginx.authority(),
                  warmup,
                  time)
              .forEach(results::add);
        }
      }
    }
    results.finish(options.out("wire"));
  }
}
