package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.micrometer.CallTags;
import dev.loomfetch.micrometer.FetchMetrics;
import dev.loomfetch.micrometer.FetchObservations;
import dev.loomfetch.plugin.Bulkhead;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.observation.ObservationRegistry;

/** The code of docs/integrations/micrometer.md. */
final class MicrometerPage {
  private MicrometerPage() {}

  static FetchClient metered(MeterRegistry meters, ObservationRegistry observations) {
    FetchMetrics metrics = FetchMetrics.of(meters, "users");
    FetchClient api =
        FetchClient.builder()
            .baseUrl("https://api.example.com/v1")
            .plugin(Bulkhead.of(50, 100))
            .plugin(metrics)
            .plugin(FetchObservations.of(observations, "users"))
            .build();
    metrics.watch(api);
    return api;
  }

  static void tagged(FetchClient api) {
    api.get("/health").attribute(CallTags.URI, "/health").discard();
  }
}
