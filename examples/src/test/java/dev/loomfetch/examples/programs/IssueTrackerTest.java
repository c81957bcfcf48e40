package dev.loomfetch.examples.programs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.GuardException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.examples.programs.IssueTracker.Issue;
import dev.loomfetch.mock.MockHandler;
import dev.loomfetch.mock.MockReply;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A unit test with the library's mocks: all but the transport runs as in production. */
class IssueTrackerTest {
  private static final MockReply REFUSED = MockReply.status(401);

  private final MockHandler mock =
      MockHandler.create()
          .on(
              "POST",
              "/v1/token",
              MockReply.json("{\"token\":\"first\"}"),
              MockReply.json("{\"token\":\"second\"}"));
  private final IssueTracker tracker =
      new IssueTracker(
          FetchClient.builder().baseUrl("https://tracker.example/v1").fetchHandler(mock), "key");

  @AfterEach
  void close() {
    tracker.close();
  }

  @Test
  void followsLinksAndRefreshesATokenThatExpiresBetweenPages() {
    MockReply first = page(1).withHeader("Link", "<?page=9>; rel=last, <?page=2>; rel=\"next\"");
    mock.on("GET", "/v1/issues?state=open", REFUSED, first)
        .on("GET", "/v1/issues?page=2", REFUSED, page(2));

    assertThat(tracker.list("open")).extracting(Issue::id).containsExactly(1L, 2L);
    assertThat(mock.requests("GET", "/v1/issues"))
        .extracting(request -> request.header("Authorization").orElse("none"))
        .containsExactly("none", "Bearer first", "Bearer first", "Bearer second");
  }

  @Test
  void refusesALinkToAnotherHost() {
    mock.on("GET", "/v1/issues", page(1).withHeader("Link", "<//other.example/>; rel=next"));

    assertThatThrownBy(() -> tracker.list("open")).isInstanceOf(GuardException.class);
    assertThat(mock.requests()).hasSize(1);
  }

  @Test
  void findsNothingForAnUnknownId() {
    mock.on("GET", "/v1/issues/{id}", MockReply.status(404));

    assertThat(tracker.find(7)).isEmpty();
  }

  @Test
  void doesNotRepeatAFailedPost() {
    mock.on("POST", "/v1/issues", MockReply.status(503));

    assertThatThrownBy(() -> tracker.create("Typo")).isInstanceOf(HttpStatusException.class);
    assertThat(mock.requests())
        .extracting(request -> request.text())
        .containsExactly("{\"title\":\"Typo\"}");
  }

  private static MockReply page(int id) {
    return MockReply.json("[{\"id\":" + id + ",\"title\":\"Typo\"}]");
  }
}
