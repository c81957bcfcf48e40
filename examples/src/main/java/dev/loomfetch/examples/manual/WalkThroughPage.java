package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import io.micrometer.core.instrument.MeterRegistry;

/** The last step of docs/walk-through.md. */
final class WalkThroughPage {
  private WalkThroughPage() {}

  static void use(MeterRegistry meters) {
    FetchClient.Builder server = FetchClient.builder().baseUrl("https://api.example.com");
    try (Users users = new Users(server, meters)) {
      System.out.println(users.find(42).name());
    }
  }
}
