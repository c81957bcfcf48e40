package dev.loomfetch.examples.manual;

import dev.loomfetch.Request;
import dev.loomfetch.Url;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Logging;

/** The code of {@code docs/logging.md}. */
final class LoggingPage {
  private LoggingPage() {}

  static FetchClient everyCall() {
    return FetchClient.builder().plugin(Logging.create()).build();
  }

  static Logging inDetail() {
    return Logging.builder()
        .level(System.Logger.Level.DEBUG)
        .perAttempt(true)
        .headers(true)
        .maxBodyChars(500)
        .build();
  }

  static String curl() {
    Request request =
        Request.of("GET", Url.parse("https://api.example.com/v1/users?key=abc"))
            .withHeader("Authorization", "Bearer abc");
    return Logging.curl(request);
  }
}
