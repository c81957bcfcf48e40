package dev.loomfetch.bench.wire;

import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Entrant;
import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Runs the clients against nginx, each in a JVM of its own, taking turns. */
public final class Wire {
  private static final String USAGE =
      "--workloads=KIND@THREADS,... --subjects=REGEX --rounds=N --warmup=SECONDS --time=SECONDS"
          + " --jvm=OPTIONS --out=FOLDER --smoke";
  private static final String SMOKE = "get-1k@2,post-json@2,get-1m@2,tls-1k@2,h2-1k@2,readme@2";
  private static final int SAMPLES = 10;

  private Wire() {}

  /** Runs the workloads and clients that the options select, and writes the results. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Options options = Options.parse(args, USAGE);
    boolean smoke = options.has("smoke");
    // Workloads with the same subjects share their JVMs, which spares most of the warm-up.
    Map<List<String>, List<Workload>> heats =
        Workload.parse(options.text("workloads", smoke ? SMOKE : Workload.USUAL)).stream()
            .collect(
                Collectors.groupingBy(Workload::subjects, LinkedHashMap::new, Collectors.toList()));
    List<String> chosen =
        options.filter("subjects", heats.keySet().stream().flatMap(List::stream).toList());
    Results results = Results.begin("wire", args);
    for (int round = 0; round < options.count("rounds", smoke ? 1 : 2); round++) {
      for (Map.Entry<List<String>, List<Workload>> heat : heats.entrySet()) {
        List<Entrant> entrants =
            heat.getKey().stream().filter(chosen::contains).map(Entrant::current).toList();
        run(heat.getValue(), ChildJvm.inTurn(entrants, round), options)
            .forEach(rows -> rows.forEach(results::add));
      }
    }
    results.finish(options.out("wire"));
  }

  /** Returns the usual workloads, each with its subjects. */
  public static Map<String, List<String>> plan() {
    Map<String, List<String>> plan = new LinkedHashMap<>();
    Workload.parse(Workload.USUAL).forEach(each -> plan.put(each.toString(), each.subjects()));
    return plan;
  }

  /** Measures one workload in a new JVM for each entrant, and returns their rows in order. */
  public static List<Row> measure(String workload, List<Entrant> entrants, Options options)
      throws IOException, InterruptedException {
    return run(Workload.parse(workload), entrants, options).stream().map(List::getFirst).toList();
  }

  private static List<List<Row>> run(
      List<Workload> workloads, List<Entrant> entrants, Options options)
      throws IOException, InterruptedException {
    boolean smoke = options.has("smoke");
    double warmup = options.number("warmup", smoke ? 0.01 : 6);
    double time = options.number("time", smoke ? 0.06 : 3);
    double longest = workloads.size() * entrants.size() * (5 * warmup + 3 * time + 60);
    // Apache holds over 100 KiB a connection, and a tight heap would slow it. The young generation
    // is fixed so that ten JVMs fit into memory together.
    List<String> jvm = new ArrayList<>(List.of("-Xms2g", "-Xmx2g", "-Xmn400m"));
    if (smoke) {
      jvm.add("-XX:TieredStopAtLevel=1");
    }
    jvm.addAll(options.jvm());
    String names = workloads.stream().map(Workload::toString).collect(Collectors.joining(","));

    // Each has its own nginx, since all their connections together are too many for one port.
    List<Nginx> servers = new ArrayList<>();
    try {
      List<ChildJvm> children = new ArrayList<>();
      for (Entrant entrant : entrants) {
        Nginx nginx = new Nginx();
        servers.add(nginx);
        children.add(
            ChildJvm.start(
                WireRun.class,
                entrant.build(),
                jvm,
                entrant.subject(),
                names,
                nginx.port,
                nginx.tlsPort,
                nginx.http2Port,
                nginx.authority(),
                smoke ? 1 : SAMPLES,
                warmup,
                time));
      }
      return ChildJvm.takeTurns(children, Duration.ofSeconds(Math.round(longest)));
    } finally {
      for (Nginx nginx : servers) {
        nginx.close();
      }
    }
  }
}
