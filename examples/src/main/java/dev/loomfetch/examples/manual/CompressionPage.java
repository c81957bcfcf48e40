package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import java.util.List;

/** The code of docs/compression.md. */
final class CompressionPage {
  private CompressionPage() {}

  static void request(FetchClient api, List<Double> samples) {
    api.post("/metrics").gzipRequestBody(true).jsonBody(samples).discard();
  }
}
