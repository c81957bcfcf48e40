package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Logging;
import dev.loomfetch.plugin.TokenAuth;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;

class SharingOnTheWireTest {
  private final ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor();
  private final Dedupe dedupe = Dedupe.create();

  @AfterEach
  void stopThreads() {
    threads.shutdownNow();
  }

  private FetchClient.Builder client(String transport, ScriptedServer server) {
    return FetchClient.builder().transport(transport).baseUrl(server.url()).plugin(dedupe);
  }

  private static String me(FetchClient client, String user) {
    return (user.equals("nobody") ? client.get("/me") : client.get("/me").header("Cookie", user))
        .text();
  }

  @OnEachTransport
  void eachUserGetsTheirOwnReplyAtOnceAndInTurn(String transport) throws Exception {
    AtomicBoolean allWait = new AtomicBoolean();
    ScriptedServer.Script echo =
        x -> {
          Await.until("all callers wait", allWait::get);
          x.reply(200, x.request().header("Cookie").orElse("nobody"));
        };
    try (ScriptedServer server = ScriptedServer.start(echo);
        FetchClient client =
            client(transport, server).plugin(Cache.ttl(Duration.ofHours(1))).build()) {
      List<String> users =
          IntStream.range(0, 30).mapToObj(i -> List.of("ann", "bob", "nobody").get(i % 3)).toList();
      List<Future<String>> atOnce =
          users.stream().map(user -> threads.submit(() -> me(client, user))).toList();
      Await.until("all callers wait", () -> dedupe.waiting() == 30);
      allWait.set(true);
      for (int i = 0; i < users.size(); i++) {
        assertThat(atOnce.get(i).get()).isEqualTo(users.get(i));
      }
      assertThat(users.stream().map(user -> me(client, user))).isEqualTo(users);
      assertThat(server.requestCount()).isEqualTo(3);
    }
  }

  @OnEachTransport
  void anErrorBeneathASharedCallHangsNobody(String transport) {
    AtomicBoolean thrown = new AtomicBoolean();
    Plugin faulty =
        new Plugin() {
          @Override
          public String name() {
            return "faulty";
          }

          @Override
          public int order() {
            return PER_ATTEMPT;
          }

          @Override
          public Response intercept(Request request, Chain chain) {
            if (thrown.compareAndSet(false, true)) {
              Await.until("three callers share", () -> dedupe.waiting() == 3);
              throw new LinkageError("once");
            }
            return chain.proceed(request);
          }
        };
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200, "ok"));
        FetchClient client = client(transport, server).plugin(faulty).build()) {
      for (Future<String> call :
          Stream.generate(() -> threads.submit(() -> client.get("/a").text())).limit(3).toList()) {
        assertThatThrownBy(call::get).hasRootCauseInstanceOf(LinkageError.class);
      }
      assertThat(client.get("/a").text()).isEqualTo("ok");
      assertThat(client.pendingRequests()).isEmpty();
      assertThat(dedupe.active()).isZero();
    }
  }

  @OnEachTransport
  void theServerSeesTheCloseWhenTheLastSharerLeaves(String transport) {
    try (ScriptedServer server = ScriptedServer.start(x -> x.stall());
        FetchClient client = client(transport, server).build()) {
      AbortSignal signal = new AbortSignal();
      List<Future<Response>> calls =
          Stream.generate(() -> threads.submit(() -> client.get("/a").signal(signal).send()))
              .limit(3)
              .toList();
      Await.until("three callers share", () -> dedupe.waiting() == 3);
      int connection = server.awaitRequest(1).connection();
      signal.abort();
      calls.forEach(
          call -> assertThatThrownBy(call::get).hasCauseInstanceOf(AbortedException.class));
      server.awaitClosed(connection);
      assertThat(server.requestCount()).isOne();
    }
  }

  @OnEachTransport
  void aWriteThatGotNoReplyInvalidates(String transport) {
    try (ScriptedServer server =
            ScriptedServer.start(
                ScriptedServer.inTurn(
                    x -> x.reply(200, "old"), x -> x.close(), x -> x.reply(200, "new")));
        FetchClient client =
            client(transport, server).plugin(Cache.ttl(Duration.ofHours(1))).build()) {
      client.get("/users").send();
      assertThat(client.get("/users").text()).isEqualTo("old");
      assertThatThrownBy(() -> client.post("/users/7").textBody("x").send())
          .isInstanceOf(NetworkException.class);
      assertThat(client.get("/users").text()).isEqualTo("new");
    }
  }

  @OnEachTransport
  void noSecretReachesALog(String transport) {
    List<String> lines = new CopyOnWriteArrayList<>();
    Logger logger = Logger.getLogger("dev.loomfetch.calls");
    logger.setFilter(record -> !lines.add(record.getMessage()));
    try (ScriptedServer server =
            ScriptedServer.start(
                x ->
                    x.reply(
                        500,
                        x.request().target() + " " + x.request().header("Authorization").orElse(""),
                        "X-Url",
                        x.request().target()));
        FetchClient client = client(transport, server).build()) {
      for (boolean perAttempt : List.of(false, true)) {
        Logging logging =
            Logging.builder().perAttempt(perAttempt).headers(true).maxBodyChars(1_000).build();
        for (String token : List.of("s3cret-token", "s3cret\nbroken")) {
          assertThatThrownBy(
                  () ->
                      client
                          .get("/a")
                          .query("api_key", "s3cret/key")
                          .plugin(logging)
                          .plugin(TokenAuth.bearer(() -> token, () -> token))
                          .text())
              .isInstanceOf(FetchException.class)
              .satisfies(
                  failure ->
                      assertThat(failure + " " + failure.getCause())
                          .doesNotContain("s3cret", "broken"));
        }
      }
      assertThat(lines)
          .hasSize(3)
          .noneMatch(line -> line.contains("s3cret") || line.contains("broken"));
      assertThat(lines.getFirst()).endsWith("response body: /a?api_key=*** ***");
    } finally {
      logger.setFilter(null);
    }
  }
}
