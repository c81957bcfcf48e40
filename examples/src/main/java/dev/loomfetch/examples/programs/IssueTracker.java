package dev.loomfetch.examples.programs;

import dev.loomfetch.HttpStatusException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.TokenAuth;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A typed client for a REST API that pages with {@code Link} headers and has expiring tokens. */
public final class IssueTracker implements AutoCloseable {
  /** An issue, as the server keeps it. */
  public record Issue(long id, String title) {}

  private record Grant(String token) {}

  private final FetchClient anonymous;
  private final FetchClient api;

  /** Takes a builder that has the base URL, so that a test can give it a mock too. */
  public IssueTracker(FetchClient.Builder builder, String apiKey) {
    anonymous = builder.timeout("10s").retries(2).build();
    // There is no token at first: the first 401 fetches one, and the plugin remembers it.
    api = anonymous.derive().plugin(TokenAuth.bearer(() -> "", () -> logIn(apiKey))).build();
  }

  /** Returns the issues in a state, from every page. */
  public List<Issue> list(String state) {
    return api.get("/issues").query("state", state).paged(Issue.class).stream().toList();
  }

  /** Returns an issue, if there is one with this id. */
  public Optional<Issue> find(long id) {
    try {
      return Optional.of(api.get("/issues/{id}").pathParam("id", id).json(Issue.class));
    } catch (HttpStatusException e) {
      if (e.status() == 404) {
        return Optional.empty();
      }
      throw e;
    }
  }

  /** Files an issue. A POST that may have been acted on is not retried. */
  public Issue create(String title) {
    return api.post("/issues").jsonBody(Map.of("title", title)).json(Issue.class);
  }

  @Override
  public void close() {
    api.close();
    anonymous.close();
  }

  private String logIn(String apiKey) {
    return anonymous.post("/token").formBody(Map.of("key", apiKey)).json(Grant.class).token();
  }
}
