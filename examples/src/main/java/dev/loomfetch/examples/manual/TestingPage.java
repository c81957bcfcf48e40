package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Result;
import dev.loomfetch.mock.MockHandler;
import dev.loomfetch.mock.MockReply;
import java.time.Duration;
import java.util.List;

/** The examples of docs/testing.md. */
final class TestingPage {
  private TestingPage() {}

  record User(long id, String name) {}

  static List<Object> routes() {
    MockHandler mock =
        MockHandler.create()
            .on(
                "GET",
                "/v1/users/{id}",
                MockReply.status(503),
                MockReply.json("{\"id\":42,\"name\":\"Ada\"}"));

    try (FetchClient api =
        FetchClient.builder().baseUrl("https://api.example.com/v1").fetchHandler(mock).build()) {
      User user = api.get("/users/42").retries(1).json(User.class);
      int attempts = mock.requests("GET", "/v1/users/42").size(); // 2
      return List.of(user, attempts);
    }
  }

  static void computed(MockHandler mock) {
    mock.on(
        "PUT",
        "/v1/users/{id}",
        MockReply.from(
            request ->
                MockReply.json(request.text()).withHeader("X-User", request.pathParam("id"))));
  }

  static Result<User> canned(FetchClient api) {
    MockReply slow = MockReply.json("{\"id\":42}").after(Duration.ofSeconds(10));
    Result<User> timedOut =
        api.get("/users/42").fetchHandler(slow).timeout("50ms").result(User.class);
    return timedOut;
  }
}
