package dev.loomfetch.bench.drill;

import dev.loomfetch.FetchException;
import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.RetryBudget;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/**
 * Measures the load that retries put on a server that has turned to 503: with plain retry, with a
 * budget and with a circuit. The three run side by side, each with its own server and client.
 */
public final class OutageDrill {
  private static final int CALLERS = 200;

  /** Each caller makes one call a round. */
  private record Plan(
      Duration round, int healthyRounds, int outageRounds, Duration backoff, Duration openFor) {}

  private record Figures(
      long calls,
      long requests,
      double callsPerSecond,
      long healthyFailures,
      long recoveredFailures) {
    double load() {
      return (double) requests / (double) calls;
    }
  }

  private final Drill drill;
  private final Plan plan;

  private OutageDrill(Drill drill) {
    this.drill = drill;
    plan =
        drill.smoke
            ? new Plan(Duration.ofMillis(200), 1, 1, Duration.ofMillis(2), Duration.ofMillis(200))
            : new Plan(Duration.ofSeconds(1), 3, 20, Duration.ofMillis(300), Duration.ofSeconds(2));
  }

  /** Takes {@code --smoke} and a transport's name, and exits with 1 if a figure is missed. */
  public static void main(String[] args) throws InterruptedException, ExecutionException {
    new OutageDrill(Drill.of("outage", args)).run();
  }

  private void run() throws InterruptedException, ExecutionException {
    Retry retry = Retry.builder().maxRetries(3).backoff(plan.backoff()).build();
    Map<String, List<Plugin>> policies = new LinkedHashMap<>();
    policies.put("retry", List.of(retry));
    policies.put("retry + budget", List.of(retry.toBuilder().budget(RetryBudget.create()).build()));
    policies.put("retry + circuit", List.of(retry, CircuitBreaker.of(5, plan.openFor())));

    List<Figures> all = new ArrayList<>();
    try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      List<Future<Figures>> runs =
          policies.values().stream().map(each -> threads.submit(() -> measure(each))).toList();
      System.out.printf(
          "%-16s %8s %8s %9s %7s%n", "during outage", "calls/s", "calls", "requests", "load");
      for (String name : policies.keySet()) {
        Figures figures = runs.get(all.size()).get();
        all.add(figures);
        System.out.printf(
            Locale.ROOT,
            "%-16s %8.0f %8d %9d %6.3fx%n",
            name,
            figures.callsPerSecond(),
            figures.calls(),
            figures.requests(),
            figures.load());
      }
    }
    judge(all.get(0), all.get(1), all.get(2));
    drill.require(
        all.stream().allMatch(each -> each.healthyFailures() == 0),
        "every call succeeds before the outage");
    drill.require(
        all.stream().allMatch(each -> each.recoveredFailures() == 0),
        "every call succeeds once it has recovered");
    drill.finish();
  }

  private void judge(Figures plain, Figures budget, Figures circuit) {
    if (drill.smoke) {
      drill.require(plain.requests() == 4 * plain.calls(), "plain retry sends each call 4 times");
      drill.require(budget.load() < plain.load(), "the budget sends less");
      drill.require(circuit.load() < plain.load(), "the circuit sends less");
      return;
    }
    drill.require(
        Stream.of(plain, budget, circuit).allMatch(each -> each.callsPerSecond() >= 0.98 * CALLERS),
        "the callers keep their rate");
    drill.require(plain.load() >= 3.6 && plain.load() <= 4, "plain retry: about 4x (3.6 to 4)");
    drill.require(budget.load() <= 1.25, "with the budget: at most 1.25x");
    drill.require(circuit.load() <= 0.05, "with the circuit: at most 0.05x");
  }

  private Figures measure(List<Plugin> plugins) throws InterruptedException {
    AtomicBoolean down = new AtomicBoolean();
    AtomicLong duringOutage = new AtomicLong();
    ScriptedServer.Script script =
        exchange -> {
          boolean refuse = down.get();
          if (refuse) {
            duringOutage.incrementAndGet();
          }
          exchange.reply(refuse ? 503 : 200, refuse ? "down" : "ok");
        };
    FetchClient.Builder builder = FetchClient.builder().transport(drill.transport);
    plugins.forEach(builder::plugin);
    try (ScriptedServer server = ScriptedServer.builder().recording(false).start(script);
        FetchClient client = builder.baseUrl(server.url()).build()) {
      long healthyFailures = failures(offer(client, plan.healthyRounds()));

      down.set(true);
      long start = System.nanoTime();
      List<CompletableFuture<Boolean>> outage = offer(client, plan.outageRounds());
      double seconds = (double) (System.nanoTime() - start) / 1e9;
      if (drill.smoke) {
        outage.forEach(CompletableFuture::join);
      }
      down.set(false);

      if (drill.smoke) {
        Await.until("a call to succeed", () -> succeeds(client));
      } else {
        // A circuit that opened just before the recovery needs this long, and then its probe.
        failures(offer(client, (int) plan.openFor().dividedBy(plan.round()) + 1));
      }
      long recoveredFailures = failures(offer(client, plan.healthyRounds()));
      return new Figures(
          outage.size(),
          duringOutage.get(),
          outage.size() / seconds,
          healthyFailures,
          recoveredFailures);
    }
  }

  /**
   * Returns when every call has been started. The callers are spread evenly over a round, and each
   * starts its call on a new thread, so that slow calls cannot lower the rate.
   */
  private List<CompletableFuture<Boolean>> offer(FetchClient client, int rounds)
      throws InterruptedException {
    Queue<CompletableFuture<Boolean>> calls = new ConcurrentLinkedQueue<>();
    long start = System.nanoTime();
    long roundNanos = plan.round().toNanos();
    List<Thread> callers = new ArrayList<>();
    for (int caller = 1; caller <= CALLERS; caller++) {
      long first = start + roundNanos * caller / CALLERS;
      callers.add(
          Thread.startVirtualThread(
              () -> {
                for (int round = 0; round < rounds; round++) {
                  long due = first + round * roundNanos;
                  while (due - System.nanoTime() > 0) {
                    LockSupport.parkNanos(due - System.nanoTime());
                  }
                  calls.add(
                      CompletableFuture.supplyAsync(
                          () -> succeeds(client), Thread::startVirtualThread));
                }
              }));
    }
    for (Thread caller : callers) {
      caller.join();
    }
    return List.copyOf(calls);
  }

  private static long failures(List<CompletableFuture<Boolean>> calls) {
    return calls.stream().filter(call -> !call.join()).count();
  }

  private static boolean succeeds(FetchClient client) {
    try {
      return client.get("/").send().isSuccess();
    } catch (FetchException e) {
      return false;
    }
  }
}
