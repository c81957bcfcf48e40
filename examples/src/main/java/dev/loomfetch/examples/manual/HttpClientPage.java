package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.CircuitBreaker;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;

/** The code of docs/integrations/http-client.md. */
final class HttpClientPage {
  private HttpClientPage() {}

  static String adopt(URI uri) throws IOException, InterruptedException {
    try (FetchClient api =
        FetchClient.builder()
            .retries(3)
            .plugin(CircuitBreaker.of(5, Duration.ofSeconds(30)))
            .build()) {
      HttpClient http = api.asHttpClient();

      HttpRequest request = HttpRequest.newBuilder(uri).timeout(Duration.ofSeconds(5)).build();
      HttpResponse<String> response = http.send(request, BodyHandlers.ofString());
      return response.body();
    }
  }
}
