package dev.loomfetch.examples.manual;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.conformance.server.ScriptedServer;
import org.junit.jupiter.api.Test;

class ReadmePageTest {
  /** Some members of what GitHub's "Get a repository" answers. The values are made up. */
  private static final String REPOSITORY =
      """
      {"id": 1, "name": "jdk", "full_name": "openjdk/jdk", "private": false,
       "owner": {"login": "openjdk", "id": 2, "type": "Organization"},
       "stargazers_url": "https://api.github.com/repos/openjdk/jdk/stargazers",
       "stargazers_count": 80, "mirror_url": null, "topics": ["java", "jvm"],
       "pushed_at": "2024-01-26T19:06:43Z"}
      """;

  @Test
  void readsARepositoryAfterAFailedAttempt() {
    try (ScriptedServer server =
        ScriptedServer.start(
            ScriptedServer.inTurn(
                exchange -> exchange.reply(503),
                exchange ->
                    exchange.reply(
                        200, REPOSITORY, "Content-Type", "application/json; charset=utf-8")))) {
      assertThat(ReadmePage.openJdk(server.url()))
          .isEqualTo(new ReadmePage.Repo("openjdk/jdk", 80));

      assertThat(server.requests())
          .hasSize(2)
          .allSatisfy(
              request -> {
                assertThat(request.target()).isEqualTo("/repos/openjdk/jdk");
                // GitHub refuses a request that has none.
                assertThat(request.header("User-Agent")).isPresent();
              });
    }
  }
}
