package dev.loomfetch.examples.apis;

import dev.loomfetch.client.Feed;
import dev.loomfetch.client.FetchClient;
import java.net.URI;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An API like GitHub's: snake_case JSON, {@code Link} headers, and paths with slashes in them. */
public final class CodeHost implements AutoCloseable {
  public enum State {
    OPEN,
    CLOSED
  }

  public record User(String login) {}

  public record Issue(
      int number, String title, State state, User user, URI htmlUrl, Instant createdAt) {}

  public record NewIssue(String title, @Nullable String body, List<String> labels) {}

  private final FetchClient api;

  public CodeHost(String baseUrl, String token) {
    api =
        FetchClient.builder()
            .baseUrl(baseUrl)
            .bearerAuth(token)
            .header("Accept", "application/vnd.github+json")
            .omitNulls(true)
            .build();
  }

  public Feed<Issue> issues(String owner, String repo, List<String> labels, Instant since) {
    return api.get("/repos/{owner}/{repo}/issues{?labels}")
        .pathParam("owner", owner)
        .pathParam("repo", repo)
        .pathParam("labels", labels)
        .query("since", since)
        .paged(Issue.class);
  }

  public Issue open(String owner, String repo, NewIssue issue) {
    return api.post("/repos/{owner}/{repo}/issues")
        .pathParam("owner", owner)
        .pathParam("repo", repo)
        .jsonBody(issue)
        .json(Issue.class);
  }

  public String file(String owner, String repo, String path) {
    return api.get("/repos/{owner}/{repo}/contents{/path*}")
        .pathParam("owner", owner)
        .pathParam("repo", repo)
        .pathParam("path", List.of(path.split("/", -1)))
        .header("Accept", "application/vnd.github.raw+json")
        .text();
  }

  @Override
  public void close() {
    api.close();
  }
}
