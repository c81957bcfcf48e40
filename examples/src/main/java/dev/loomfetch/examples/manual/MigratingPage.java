package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.Retry;
import java.time.Duration;

/** The code of docs/migrating.md. */
@SuppressWarnings("UnusedVariable") // The variables show the types.
final class MigratingPage {
  private MigratingPage() {}

  static void resilience() {
    FetchClient api =
        FetchClient.builder()
            .baseUrl("https://api.example.com")
            .timeout("5s") // callTimeout, TimeLimiter
            .attemptTimeout("2s")
            .plugin(Retry.times(2)) // maxAttempts(3)
            .plugin(CircuitBreaker.builder().failureRate(0.5, 100, 20).build())
            .plugin(Bulkhead.of(25, 100))
            .plugin(RateLimit.of(50, Duration.ofSeconds(1)))
            .build();
  }
}
