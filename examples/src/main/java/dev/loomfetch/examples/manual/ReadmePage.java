package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Dedupe;
import java.time.Duration;

/** The code of the README. */
public final class ReadmePage {
  private ReadmePage() {}

  record Repo(String fullName, int stargazersCount) {}

  public static void main(String[] args) {
    System.out.println(openJdk("https://api.github.com"));
  }

  static Repo openJdk(String baseUrl) {
    try (FetchClient github =
        FetchClient.builder()
            .baseUrl(baseUrl)
            .timeout(Duration.ofSeconds(5)) // the whole call, body and retries included
            .resilient() // retries under a budget, a circuit and an adaptive limit
            .plugin(Dedupe.create()) // equal calls that overlap share one response
            .build()) {
      return github.get("/repos/openjdk/{name}").pathParam("name", "jdk").json(Repo.class);
    }
  }
}
