package dev.loomfetch.bench.outages;

import static dev.loomfetch.bench.outages.Behaviour.fixed;

import dev.loomfetch.bench.outages.LoomfetchSubject.Repeats;
import dev.loomfetch.bench.outages.ScenarioRun.Score;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Bulkhead;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;

/** The targets that Loomfetch has by itself, with no peer beside it. */
final class Drills {
  private static final int CALLERS = 200;
  private static final int CALLS = 2000;
  private static final int MILLIS = 50;

  /** What {@link #CALLERS} callers got from one server. */
  private record Crowd(int succeeded, int requests, double seconds, Map<String, Integer> limits) {
    @Override
    public String toString() {
      return "%d of %d succeeded, in %d requests and %.2f s; the limit ended at %s"
          .formatted(succeeded, CALLS, requests, seconds, limits.values());
    }
  }

  private Drills() {}

  static void run(String transport, long seed, Verdict verdict) throws Exception {
    try (Subject subject = new LoomfetchSubject(transport, Repeats.BY_DEFAULT)) {
      new ScenarioRun(Outages.warmUp(), subject, seed).run();
      oneBadNode(subject, seed, verdict);
    }
    Crowd refused =
        crowd(
            transport,
            arrival -> (arrival.load() > 25 ? fixed(503, 0) : fixed(200, MILLIS)).plan(arrival));
    double leastSeconds = CALLS / 25.0 * MILLIS / 1000;
    verdict.require(
        refused.succeeded() == CALLS
            && refused.requests() <= 2200
            && refused.seconds() <= 1.5 * leastSeconds,
        "room for 25 (all, in 2200 requests and 6 s): " + refused);
    Crowd healthy = crowd(transport, fixed(200, MILLIS));
    verdict.require(
        healthy.succeeded() == CALLS && healthy.seconds() <= 1.5,
        "room for all (0.5 s with no limit, 5 s with one of 20): " + healthy);
  }

  /** Three nodes of 20 ms get 150 POSTs a second for 6 s, and one is bad from 1 s to 5 s. */
  private static void oneBadNode(Subject subject, long seed, Verdict verdict) throws Exception {
    Behaviour well = fixed(200, 20);
    Map<String, Behaviour> faults = new LinkedHashMap<>();
    faults.put("instant 500", fixed(500, 0));
    faults.put("503 after a second", fixed(503, 1000));
    faults.put("429", fixed(429, 20));
    faults.put("instant 401", fixed(401, 0));
    faults.put(
        "every other a 500",
        arrival -> (arrival.random().nextBoolean() ? well : fixed(500, 20)).plan(arrival));
    faults.put("silent", fixed(Behaviour.SILENCE, 0));
    faults.put("resets", fixed(Behaviour.RESET, 0));
    faults.put("refuses connections", fixed(Behaviour.REFUSAL, 0));
    Map<String, Future<Score>> scores = new LinkedHashMap<>();
    faults.forEach(
        (name, fault) -> {
          Scenario scenario = Scenario.of(name, 0, 150, 6, 8, well, well, well.except(1, 5, fault));
          scores.put(name, Outages.start(new ScenarioRun(scenario.oneClient(), subject, seed), 0));
        });
    for (Map.Entry<String, Future<Score>> each : scores.entrySet()) {
      Score score = each.getValue().get();
      // Judged against the 600 calls of the bad seconds alone.
      verdict.require(
          score.failed() <= 30,
          "one node of three, %s (at most 30): %d of %d failed"
              .formatted(each.getKey(), score.failed(), score.calls()));
    }
  }

  private static Crowd crowd(String transport, Behaviour behaviour) {
    Bulkhead bulkhead = Bulkhead.adaptive();
    AtomicInteger left = new AtomicInteger(CALLS);
    AtomicInteger succeeded = new AtomicInteger();
    try (SimulatedNode node = new SimulatedNode(behaviour, () -> 0, 0);
        FetchClient client =
            FetchClient.builder()
                .transport(transport)
                .baseUrl(node.url())
                .retries(3)
                .plugin(bulkhead)
                .build()) {
      long start = System.nanoTime();
      try (ExecutorService callers = Executors.newVirtualThreadPerTaskExecutor()) {
        for (int i = 0; i < CALLERS; i++) {
          callers.execute(
              () -> {
                while (left.getAndDecrement() > 0) {
                  succeeded.addAndGet(client.get("/").send().isSuccess() ? 1 : 0);
                }
              });
        }
      }
      return new Crowd(
          succeeded.get(),
          node.received(),
          (double) (System.nanoTime() - start) / 1e9,
          bulkhead.limits());
    }
  }
}
