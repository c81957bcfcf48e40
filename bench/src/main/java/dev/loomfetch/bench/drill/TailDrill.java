package dev.loomfetch.bench.drill;

import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Hedge;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;

/**
 * Measures what hedging does to the latency of a server that takes 500 ms over 2% of its replies
 * and 5 ms over the rest. The server draws for each request, so a hedge can be slow too.
 */
public final class TailDrill {
  private static final int CALLERS = 10;
  private static final double SLOW_SHARE = 0.02;
  private static final Duration SLOW = Duration.ofMillis(500);
  private static final Duration QUICK = Duration.ofMillis(5);
  private static final Duration HEDGE_AFTER = Duration.ofMillis(20);

  private record Figures(List<Long> sortedNanos, int requests) {
    double millisAt(double percentile) {
      return sortedNanos.get((int) Math.ceil(percentile / 100 * sortedNanos.size()) - 1) / 1e6;
    }

    void print(String name) {
      System.out.printf(
          Locale.ROOT,
          "%-10s %7d %9d %8.1f %8.1f %9.1f%n",
          name,
          sortedNanos.size(),
          requests,
          millisAt(50),
          millisAt(99),
          millisAt(99.9));
    }
  }

  private TailDrill() {}

  /** Takes {@code --smoke} and a transport's name, and exits with 1 if a figure is missed. */
  public static void main(String[] args) throws InterruptedException, ExecutionException {
    Drill drill = Drill.of("tail", args);
    int callsEach = drill.smoke ? 20 : 600;
    Hedge hedge = Hedge.after(HEDGE_AFTER);
    if (!drill.smoke) {
      measure(drill, List.of(Hedge.after(HEDGE_AFTER)), callsEach);
    }
    Figures plain = measure(drill, List.of(), callsEach);
    Figures hedged = measure(drill, List.of(hedge), callsEach);

    System.out.printf(
        "%-10s %7s %9s %8s %8s %9s%n", "", "calls", "requests", "p50 ms", "p99 ms", "p99.9 ms");
    plain.print("plain");
    hedged.print("hedged");
    double cut = plain.millisAt(99) / hedged.millisAt(99);
    double extra = 100.0 * (hedged.requests() - plain.requests()) / plain.requests();
    System.out.printf(
        Locale.ROOT,
        "p99 cut %.1fx for %.1f%% more requests; %d hedges, of which %d won%n",
        cut,
        extra,
        hedge.launched(),
        hedge.won());

    drill.require(plain.requests() == CALLERS * callsEach, "without hedging, one request a call");
    if (drill.smoke) {
      drill.require(
          hedged.requests() <= plain.requests() + hedge.launched(),
          "no more extra requests than hedges");
    } else {
      drill.require(cut >= 5, "hedging cuts the 99th percentile at least 5x");
      drill.require(extra <= 10, "for at most 10% more requests");
    }
    drill.finish();
  }

  private static Figures measure(Drill drill, List<Plugin> plugins, int callsEach)
      throws InterruptedException, ExecutionException {
    ScriptedServer.Script script =
        exchange -> {
          // Seeded by the request's number, so that each run meets the same slow replies.
          boolean slow =
              new SplittableRandom(exchange.request().number()).nextDouble() < SLOW_SHARE;
          Thread.sleep(slow ? SLOW : QUICK);
          exchange.reply(200, "ok");
        };
    FetchClient.Builder builder = FetchClient.builder().transport(drill.transport);
    plugins.forEach(builder::plugin);
    try (ScriptedServer server = ScriptedServer.builder().recording(false).start(script);
        FetchClient client = builder.baseUrl(server.url()).build();
        ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      Callable<List<Long>> caller =
          () -> Stream.generate(() -> nanosOfOneCall(client)).limit(callsEach).toList();
      List<Long> nanos = new ArrayList<>();
      for (Future<List<Long>> each : threads.invokeAll(Collections.nCopies(CALLERS, caller))) {
        nanos.addAll(each.get());
      }
      Collections.sort(nanos);
      return new Figures(nanos, server.requestCount());
    }
  }

  private static long nanosOfOneCall(FetchClient client) {
    long start = System.nanoTime();
    String reply = client.get("/").text();
    long nanos = System.nanoTime() - start;
    if (!reply.equals("ok")) {
      throw new IllegalStateException("Unexpected reply: " + reply);
    }
    return nanos;
  }
}
