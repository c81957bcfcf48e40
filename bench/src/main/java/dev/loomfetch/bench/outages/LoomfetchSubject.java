package dev.loomfetch.bench.outages;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.spi.TransportSettings;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;

/** {@code resilient()}, as it comes or with Dialogue's right to repeat. */
final class LoomfetchSubject implements Subject {
  enum Repeats {
    BY_DEFAULT,
    AS_DIALOGUE_DOES
  }

  private final FetchClient root;
  private final Repeats repeats;

  LoomfetchSubject(String transport, Repeats repeats) {
    // Dialogue has no deadline. The run's own end bounds the calls of both.
    root =
        FetchClient.builder()
            .transport(transport)
            .transportSettings(TransportSettings.builder().noProxy().build())
            .timeout(Duration.ZERO)
            .build();
    this.repeats = repeats;
  }

  @Override
  public Client newClient(Supplier<List<String>> urls) {
    FetchClient usual = root.derive().baseUrls(urls).resilient().build();
    FetchClient client = repeats == Repeats.BY_DEFAULT ? usual : repeatingAsDialogue(usual);
    return (method, path) -> client.request(method, path).send().status();
  }

  /**
   * Four retries from 250 ms: of any method on 429, 503 and I/O, and of a GET on 500. The budget
   * stays.
   */
  private static FetchClient repeatingAsDialogue(FetchClient usual) {
    Retry retry =
        usual.plugins().stream()
            .filter(Retry.class::isInstance)
            .map(Retry.class::cast)
            .findFirst()
            .orElseThrow();
    return usual
        .derive()
        .plugin(
            retry.toBuilder()
                .maxRetries(4)
                .backoff(Duration.ofMillis(250))
                .methods("GET", "POST")
                .statuses(429, 500, 503)
                .retryIf(
                    outcome ->
                        outcome.isRetryable()
                            && (outcome.request().isSafe()
                                || outcome.response().map(Response::status).orElse(0) != 500))
                .build())
        .build();
  }

  @Override
  public void close() {
    root.close();
  }
}
