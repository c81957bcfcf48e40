package dev.loomfetch.examples.manual;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Dedupe;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;

/** The code of the README. */
final class ReadmePage {
  record User(int id, String name) {}

  private ReadmePage() {}

  static void first(OutputStream out) throws IOException {
    try (FetchClient api =
        FetchClient.builder()
            .baseUrl("https://api.example.com/v1")
            .timeout(Duration.ofSeconds(5)) // the whole call, body and retries included
            .resilient() // retries under a budget, a circuit and an adaptive limit
            .plugin(Dedupe.create())
            .build()) {

      User user = api.get("/users/{id}").pathParam("id", 42).json(User.class);
      Response reply = api.post("/users").jsonBody(user).send(); // any status; nothing to close
      System.out.println(reply.status());
      try (Response export = api.get("/export").stream()) {
        export.bodyStream().transferTo(out);
      }
    }
  }
}
