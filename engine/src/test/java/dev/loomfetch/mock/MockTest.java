package dev.loomfetch.mock;

import static dev.loomfetch.mock.MockReply.json;
import static dev.loomfetch.mock.MockReply.status;
import static dev.loomfetch.mock.MockReply.text;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.AbortedException;
import dev.loomfetch.DecodeException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.FetchTimeoutException.Limit;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PluginException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.mock.MockHandler.Received;
import dev.loomfetch.plugin.Retry;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MockTest {
  private static final Duration LONG = Duration.ofSeconds(60);

  record User(int id) {}

  private final MockHandler mock = MockHandler.create();
  private final FetchClient api =
      FetchClient.builder()
          .baseUrl("http://api.test/v1")
          .fetchHandler(mock)
          .plugin(Retry.builder().maxRetries(3).delay(Duration.ZERO).build())
          .build();

  @AfterEach
  void nothingIsLeftPending() {
    assertThat(api.pendingRequests()).isEmpty();
    api.close();
  }

  @Test
  void routesMatchByMethodPathAndQueryAndTheNewestWins() {
    mock.on("*", "/v1/users/{id}", text("any"))
        .on("get", "/v1/users/{id}", text("get"))
        .on("GET", "/v1/users/me", text("me"))
        .on("GET", "/v1/users/{id}?view=a b", text("view"));
    assertThat(api.delete("/users/1").text()).isEqualTo("any");
    assertThat(api.get("/users/1").query("view", "c").text()).isEqualTo("get");
    assertThat(api.get("/users/me").text()).isEqualTo("me");
    assertThat(api.get("/users/1").query("x", 1).query("view", "a b").text()).isEqualTo("view");
    assertThat(api.head("/users/1").bytes()).isEmpty();
    assertThat(mock.requests("GET", "/v1/users/1")).hasSize(2);
  }

  @Test
  void aSequenceIsRetriedThroughAndItsLastReplyRepeats() {
    mock.on(
        "PUT",
        "/v1/users/1",
        status(503),
        MockReply.connectionReset(),
        MockReply.failure(new EOFException()),
        json("{\"id\":1}"));
    assertThat(api.put("/users/1").jsonBody(new User(1)).json(User.class)).isEqualTo(new User(1));
    assertThat(mock.requests()).hasSize(4).extracting(Received::text).containsOnly("{\"id\":1}");
    assertThat(api.put("/users/1").send().attempt()).isEqualTo(1);
  }

  @Test
  void aPostIsRepeatedOnlyIfItWasNotSent() {
    mock.on("POST", "/v1/pay", MockReply.connectionRefused(), MockReply.connectionReset());
    NetworkException failure =
        catchThrowableOfType(NetworkException.class, () -> api.post("/pay").send());
    assertThat(failure.attempts()).isEqualTo(2);
    assertThat(failure.mayHaveBeenSent()).isTrue();
  }

  @Test
  void computedRepliesSeeDecodedValuesAndTheBody() {
    mock.on(
        "POST",
        "/v1/files/{name}.txt",
        MockReply.from(r -> text(r.pathParam("name") + r.query("q") + r.text()))
            .withStatus(201)
            .withHeader("Link", "a", "b"));
    InputStream once = new ByteArrayInputStream("é".getBytes(ISO_8859_1));
    Response reply =
        api.post("/files/{name}")
            .pathParam("name", "a/b.txt")
            .query("q", List.of("1+1", "é"))
            .bearerAuth("token")
            .body(RequestBody.ofStream(once, "text/plain; charset=iso-8859-1"))
            .send();
    assertThat(reply.status()).isEqualTo(201);
    assertThat(reply.text()).isEqualTo("a/b[1+1, é]é");
    assertThat(reply.headers().all("Link")).containsExactly("a", "b");
    assertThat(mock.requests().getFirst().header("Authorization")).contains("Bearer token");
    assertThat(mock.requests().getFirst().bytes()).containsExactly(0xE9);
  }

  @Test
  void aComputedReplyThatThrowsIsNotRetried() {
    mock.on("GET", "/v1/a", MockReply.from(r -> text(r.pathParam("id"))));
    assertThatThrownBy(() -> api.get("/a").send())
        .isInstanceOf(PluginException.class)
        .hasMessageContaining("no placeholder id");
    assertThat(mock.requests()).hasSize(1);
  }

  @Test
  void anUnmatchedRequestNamesTheNearestRoutesAndIsNotRetried() {
    mock.on("POST", "/v1/users/{id}", status(200))
        .on("GET", "/users/{id}", status(200))
        .on("GET", "/v1/user/{id}/", status(200))
        .on("GET", "/v2/something/far/away", status(200));
    assertThatThrownBy(() -> api.get("/users/7").query("key", "hunter2").send())
        .isInstanceOf(PluginException.class)
        .hasMessageContaining(
            "No route matches GET /v1/users/7; the nearest are POST /v1/users/{id}")
        .hasMessageContaining("GET /users/{id}")
        .hasMessageNotContainingAny("far", "hunter2");
    assertThat(mock.requests()).hasSize(1);
  }

  @Test
  void redirectsStatusChecksAndDecodingRun() {
    mock.on("GET", "/v1/old", status(302).withHeader("Location", "/v1/new"))
        .on("GET", "/v1/new", status(404), json("{\"id\":"));
    assertThatThrownBy(() -> api.get("/old").json(User.class))
        .isInstanceOf(HttpStatusException.class);
    assertThatThrownBy(() -> api.get("/old").json(User.class)).isInstanceOf(DecodeException.class);
  }

  @Test
  void aCannedReplyServesOneCallAfterItsDelay() {
    mock.on("GET", "/v1/a", text("route"));
    MockReply canned = text("canned").after(Duration.ofMillis(30));
    long start = System.nanoTime();
    api.get("/a").fetchHandler(canned).bytes()[0] = 'x';
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofMillis(29));
    assertThat(api.get("/a").fetchHandler(canned).text()).isEqualTo("canned");
    assertThat(api.get("/a").text()).isEqualTo("route");
  }

  @Test
  void everyKindOfTimeoutEndsADelay() {
    assertTimesOut(Limit.CALL, api.get("/a").fetchHandler(MockReply.never()).timeout("20ms")::send);
    assertTimesOut(
        Limit.ATTEMPT,
        api.get("/a").fetchHandler(text("").after(LONG)).attemptTimeout("10ms")::send);
    MockReply stalled = text("a").bodyAfter(LONG);
    assertTimesOut(Limit.CALL, api.get("/a").fetchHandler(stalled).timeout("20ms")::send);
    try (Response open = api.get("/a").fetchHandler(stalled).readTimeout("20ms").stream()) {
      assertTimesOut(Limit.READ, open::bytes);
    }
  }

  private static void assertTimesOut(Limit limit, Runnable call) {
    long start = System.nanoTime();
    assertThat(catchThrowableOfType(FetchTimeoutException.class, call::run).limit())
        .isEqualTo(limit);
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isLessThan(Duration.ofSeconds(20));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void abortAndInterruptEndADelay(boolean interrupt) throws Exception {
    CountDownLatch arrived = new CountDownLatch(1);
    mock.on(
        "GET",
        "/v1/a",
        MockReply.from(
            request -> {
              arrived.countDown();
              return MockReply.never();
            }));
    CompletableFuture<String> outcome = new CompletableFuture<>();
    Thread caller =
        Thread.startVirtualThread(
            () -> {
              Call call = api.get("/a").timeout(Duration.ZERO);
              String reason = catchThrowableOfType(AbortedException.class, call::send).reason();
              outcome.complete(reason + " " + Thread.interrupted());
            });
    arrived.await();
    if (interrupt) {
      caller.interrupt();
    } else {
      api.abortAll();
    }
    assertThat(outcome.get(20, TimeUnit.SECONDS))
        .isEqualTo(interrupt ? "interrupt true" : "abortAll false");
  }

  @Test
  void concurrentCallersEachTakeOneTurn() {
    MockReply[] later =
        IntStream.range(1, 50).mapToObj(n -> text("" + n)).toArray(MockReply[]::new);
    mock.on("GET", "/v1/a", text("0"), later);
    Set<String> seen = ConcurrentHashMap.newKeySet();
    try (ExecutorService callers = Executors.newVirtualThreadPerTaskExecutor()) {
      IntStream.range(0, 50).forEach(n -> callers.execute(() -> seen.add(api.get("/a").text())));
    }
    assertThat(seen).hasSize(50);
  }

  @Test
  void badArgumentsFailWhereTheyAreGiven() {
    for (String path : List.of("users", "/a/{id", "/{id}/{id}", "/{}")) {
      assertThatIllegalArgumentException().isThrownBy(() -> mock.on("GET", path, status(200)));
    }
    assertThatIllegalArgumentException().isThrownBy(() -> mock.on("G T", "/", status(200)));
    assertThatIllegalArgumentException().isThrownBy(() -> status(99));
    assertThatIllegalArgumentException().isThrownBy(() -> status(200).withHeader("a b", "c"));
    assertThatIllegalArgumentException().isThrownBy(() -> status(200).after(LONG.negated()));
  }
}
