package dev.loomfetch.bench.wire;

import dev.loomfetch.bench.clients.Client;
import dev.loomfetch.bench.harness.Build;
import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Row;
import dev.loomfetch.spi.TransportSettings;
import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ThreadLocalRandom;
import javax.net.ssl.SSLContext;

/** One client's JVM: it runs each workload in turn, on a new instance of the client. */
final class WireRun {
  private static final int WINDOWS_A_WARMUP = 6;
  private static final int MAX_WINDOWS = 20;
  private static final double QUIET_SHARE = 0.05;

  private WireRun() {}

  /** Takes the client, the workloads, three ports, the authority, the samples and two times. */
  public static void main(String[] args) {
    ChildJvm.report(() -> run(args));
  }

  private static List<Row> run(String[] args) throws Exception {
    String name = args[0];
    int samples = Integer.parseInt(args[6]);
    double warmup = Double.parseDouble(args[7]);
    double time = Double.parseDouble(args[8]);
    List<Row> rows = new ArrayList<>();
    for (Workload workload : Workload.parse(args[1])) {
      ChildJvm.awaitTurn();
      Client.Mode mode = workload.mode();
      boolean secure = workload.isSecure();
      String tlsPort = mode == Client.Mode.HTTP_2 ? args[4] : args[3];
      String origin = secure ? "https://127.0.0.1:" + tlsPort : "http://127.0.0.1:" + args[2];
      SSLContext tls =
          secure
              ? TransportSettings.builder().trustPem(Path.of(args[5])).build().sslContext()
              : null;
      Client client = Client.create(name, origin, workload.threads(), tls, mode);
      Callable<Boolean> call = withPlantedSlowdown(workload.on(client));
      if (!call.call()) {
        throw new IllegalStateException(name + " got a wrong reply for " + workload);
      }
      Load load = new Load(call, workload.threads());
      double least = rows.isEmpty() ? warmup : warmup * workload.warmupShare();
      warmUp(seconds(least), seconds(warmup / WINDOWS_A_WARMUP));
      Row row = Row.of(workload.toString(), name);
      // The others' warm-ups take long, and a client may have closed its idle connections
      // meanwhile.
      load.awaitTurn(seconds(warmup / WINDOWS_A_WARMUP / 2));
      for (int i = 0; i < samples; i++) {
        load.awaitTurn(seconds(time / samples * (workload.threads() > 1000 ? 1 : 0.15)));
        load.sample(seconds(time / samples), row);
      }
      rows.add(row);
      if (!load.stop(Duration.ofSeconds(5))) {
        System.err.println(
            name + " still has calls of " + workload + " under way; it runs no more");
        break;
      }
      client.close();
    }
    return rows;
  }

  private static Callable<Boolean> withPlantedSlowdown(Callable<Boolean> call) {
    double twice = Build.plantedHere();
    return twice == 0
        ? call
        : () -> call.call() && (ThreadLocalRandom.current().nextDouble() >= twice || call.call());
  }

  /**
   * Waits for {@code least}, and then until the JIT compiler was quiet for a whole window. A client
   * with more code to compile would otherwise be measured before it reached its speed.
   */
  static void warmUp(Duration least, Duration window) throws InterruptedException {
    CompilationMXBean compiler = ManagementFactory.getCompilationMXBean();
    Thread.sleep(least.minus(window));
    for (int i = 0; i < MAX_WINDOWS; i++) {
      long before = compiler.getTotalCompilationTime();
      Thread.sleep(window);
      if (compiler.getTotalCompilationTime() - before <= window.toMillis() * QUIET_SHARE) {
        return;
      }
    }
  }

  static Duration seconds(double seconds) {
    return Duration.ofNanos(Math.round(seconds * 1e9));
  }
}
