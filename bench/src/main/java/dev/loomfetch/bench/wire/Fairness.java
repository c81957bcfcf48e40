package dev.loomfetch.bench.wire;

import dev.loomfetch.bench.clients.Client;
import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Options;
import dev.loomfetch.bench.harness.Results;
import dev.loomfetch.bench.harness.Row;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * Checks that no call is passed over. Virtual threads call nginx without rest, through cache,
 * dedupe and hedge, and the slowest of all their calls is compared with the slowest on a bare
 * socket.
 */
public final class Fairness {
  private static final String USAGE =
      "--threads=N,... --subjects=REGEX --warmup=SECONDS --time=SECONDS --jvm=OPTIONS"
          + " --out=FOLDER --smoke";
  private static final List<String> SUBJECTS =
      List.of("loomfetch-apache", "loomfetch-jetty", "loomfetch-jdk");
  private static final double ALLOWED_MILLIS = 1000;

  private Fairness() {}

  /** Runs each transport and the socket, and fails if a call was slower than allowed. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Options options = Options.parse(args, USAGE);
    boolean smoke = options.has("smoke");
    double warmup = options.number("warmup", smoke ? 0.1 : 10);
    double time = options.number("time", smoke ? 0.2 : 10);
    Duration limit = Duration.ofSeconds(Math.round(10 * (warmup + time) + 120));
    List<String> jvm = new ArrayList<>(List.of("-Xms2g", "-Xmx2g"));
    jvm.add(smoke ? "-XX:TieredStopAtLevel=1" : "-XX:+AlwaysPreTouch");
    jvm.addAll(options.jvm());
    List<String> subjects = new ArrayList<>(List.of(Client.SOCKET));
    subjects.addAll(options.filter("subjects", SUBJECTS));

    Results results = Results.begin("fairness", args);
    try (Nginx nginx = new Nginx()) {
      // A few threads come first, because they leave the compiler time to finish.
      String threads = options.text("threads", smoke ? "4" : "4,64,5000");
      for (String subject : subjects) {
        ChildJvm.run(FairnessRun.class, jvm, limit, subject, threads, nginx.port, warmup, time)
            .forEach(results::add);
      }
    }
    results.finish(options.out("fairness"));
    List<Row> late = results.rows().stream().filter(row -> isLate(row, results)).toList();
    // A smoke run is over before the classes have loaded, so its times mean nothing.
    if (!smoke && !late.isEmpty()) {
      throw new IllegalStateException("Over a second slower than the bare socket: " + late);
    }
  }

  private static boolean isLate(Row row, Results results) {
    Row socket = results.find(row.workload(), Client.SOCKET).orElseThrow();
    return row.max(FairnessRun.SLOWEST) > socket.max(FairnessRun.SLOWEST) + ALLOWED_MILLIS;
  }
}
