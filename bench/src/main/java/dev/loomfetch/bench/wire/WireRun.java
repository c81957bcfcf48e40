package dev.loomfetch.bench.wire;

import dev.loomfetch.bench.clients.Client;
import dev.loomfetch.bench.harness.ChildJvm;
import dev.loomfetch.bench.harness.Row;
import dev.loomfetch.spi.TransportSettings;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import javax.net.ssl.SSLContext;

/** One client's JVM: it runs each workload in turn, on a new instance of the client. */
final class WireRun {
  private static final int SAMPLES = 3;

  private WireRun() {}

  /** Takes the client, the workloads, the two ports, the authority, and the two times. */
  public static void main(String[] args) {
    ChildJvm.report(() -> run(args));
  }

  private static List<Row> run(String[] args) throws Exception {
    String name = args[0];
    double warmup = Double.parseDouble(args[5]);
    double time = Double.parseDouble(args[6]);
    List<Row> rows = new ArrayList<>();
    for (Workload workload : Workload.parse(args[1])) {
      boolean secure = workload.isSecure();
      String origin = secure ? "https://127.0.0.1:" + args[3] : "http://127.0.0.1:" + args[2];
      SSLContext tls =
          secure
              ? TransportSettings.builder().trustPem(Path.of(args[4])).build().sslContext()
              : null;
      Client client = Client.create(name, origin, workload.threads(), tls);
      Callable<Boolean> call = workload.on(client);
      if (!call.call()) {
        throw new IllegalStateException(name + " got a wrong reply for " + workload);
      }
      Load load = new Load(call, workload.threads());
      Thread.sleep(seconds(rows.isEmpty() ? warmup : warmup * workload.warmupShare()));
      Row row = Row.of(workload.toString(), name);
      for (int i = 0; i < SAMPLES; i++) {
        load.sample(seconds(time / SAMPLES), row);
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

  private static Duration seconds(double seconds) {
    return Duration.ofNanos(Math.round(seconds * 1e9));
  }
}
