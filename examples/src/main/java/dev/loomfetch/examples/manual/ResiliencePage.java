package dev.loomfetch.examples.manual;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Plugin;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.IdempotencyKey;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.RetryBudget;
import java.time.Duration;
import java.util.List;

/** The examples of docs/resilience.md and of the page of each protection. */
final class ResiliencePage {
  private static final System.Logger LOG = System.getLogger("orders");

  private ResiliencePage() {}

  static FetchClient usual() {
    FetchClient api =
        FetchClient.builder()
            .baseUrl("https://api.example.com/v1")
            .timeout("5s")
            .attemptTimeout("2s")
            .plugin(Retry.builder().budget(RetryBudget.create()).build())
            .plugin(CircuitBreaker.of(5, Duration.ofSeconds(30)))
            .plugin(Bulkhead.of(64, 256))
            .build();
    return api;
  }

  static void timeouts(FetchClient api) {
    api.get("/report").timeout("5s").attemptTimeout("2s").retries(2).discard();
  }

  static void abort(FetchClient api) {
    AbortSignal signal = new AbortSignal();
    Thread.startVirtualThread(() -> api.get("/report").signal(signal).result(Object.class));
    signal.abort("the user left");
  }

  static Retry retry() {
    Retry retry =
        Retry.builder()
            .maxRetries(5)
            .backoff(Duration.ofMillis(100))
            .retryIf(
                outcome ->
                    outcome.isRetryable()
                        || outcome.response().filter(reply -> reply.status() == 409).isPresent())
            .build();
    return retry;
  }

  static Response pay(FetchClient api, Object payment) {
    return api.post("/payments").jsonBody(payment).plugin(IdempotencyKey.create()).send();
  }

  static CircuitBreaker circuit() {
    CircuitBreaker circuit =
        CircuitBreaker.builder()
            .failureRate(0.5, 100, 20) // half of the last 100 attempts, once there are 20
            .openFor(Duration.ofSeconds(10))
            .onOpen(event -> LOG.log(System.Logger.Level.WARNING, event))
            .build();
    return circuit;
  }

  static List<Plugin> limits() {
    Bulkhead bulkhead = Bulkhead.builder().maxConcurrent(20).maxQueue(100).perOrigin(true).build();
    RateLimit limit = RateLimit.builder().rate(50, Duration.ofSeconds(1)).burst(10).build();
    return List.of(bulkhead, limit);
  }

  static List<Plugin> hedge() {
    RetryBudget budget = RetryBudget.builder().share(0.1).build();
    Hedge hedge = Hedge.builder().delay(Duration.ofMillis(50)).budget(budget).build();
    Retry retry = Retry.builder().budget(budget).build();
    return List.of(hedge, retry);
  }
}
