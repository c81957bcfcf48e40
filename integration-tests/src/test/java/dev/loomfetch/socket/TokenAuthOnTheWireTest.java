package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.TokenAuth;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import org.junit.jupiter.api.io.TempDir;

class TokenAuthOnTheWireTest {
  private final AtomicInteger refreshes = new AtomicInteger();
  private final TokenAuth.Builder auth =
      TokenAuth.builder(() -> "t0", () -> "t" + refreshes.incrementAndGet());

  private FetchClient.Builder client(String transport) {
    return FetchClient.builder().transport(transport).plugin(auth.build());
  }

  @OnEachTransport
  void aTokenNeverFollowsARedirectToAnotherOrigin(String transport) {
    try (ScriptedServer b =
            ScriptedServer.start(
                x ->
                    x.reply(
                        x.request().headers().toMap().values().toString().contains("Bearer")
                            ? 400
                            : 200));
        ScriptedServer a =
            ScriptedServer.start(x -> x.reply(307, "", "Location", b.url("/file")))) {
      for (String header : List.of("Authorization", "X-Token")) {
        auth.header(header);
        try (FetchClient client = client(transport).retries(1).plugin(Dedupe.create()).build()) {
          assertThat(client.get(a.url("/file")).send().status()).isEqualTo(200);
          assertThat(a.requests().getLast().header(header)).contains("Bearer t0");
        }
      }
    }
  }

  @OnEachTransport
  void anotherOriginsRefusalCausesNoRefresh(String transport) {
    try (ScriptedServer b = ScriptedServer.start(x -> x.reply(401));
        ScriptedServer a = ScriptedServer.start(x -> x.reply(307, "", "Location", b.url("/file")));
        FetchClient client = client(transport).build()) {
      assertThat(client.get(a.url("/file")).send().status()).isEqualTo(401);
      assertThat(refreshes).hasValue(0);
      assertThat(b.requestCount()).isOne();
    }
  }

  @OnEachTransport
  void aPostThatRedirectsToItsOwnUrlIsSentOnce(String transport) {
    try (ScriptedServer server =
            ScriptedServer.start(
                x ->
                    x.reply(
                        x.request().method().equals("POST") ? 303 : 401,
                        "",
                        "Location",
                        "/orders"));
        FetchClient client = client(transport).build()) {
      Response reply = client.post(server.url("/orders")).textBody("one shed").send();
      assertThat(reply.status()).isEqualTo(401);
      assertThat(reply.redirects()).isOne();
      assertThat(server.requests())
          .extracting(ReceivedRequest::method)
          .containsExactly("POST", "GET");
    }
  }

  @OnEachTransport
  void aOneShotUploadWaitsForTheFirstToken(String transport) {
    try (ScriptedServer server =
            ScriptedServer.start(
                x -> x.reply(x.request().header("Authorization").isPresent() ? 200 : 401));
        FetchClient client = client(transport).baseUrl(server.url()).build()) {
      Function<Supplier<String>, Response> upload =
          login ->
              client
                  .put("/a")
                  .plugin(TokenAuth.bearer(() -> null, login))
                  .body(RequestBody.ofStream(new ByteArrayInputStream(new byte[3]), ""))
                  .send();
      assertThat(upload.apply(() -> "first").status()).isEqualTo(200);
      assertThat(server.requestCount()).isOne();

      Response refused = upload.apply(() -> refreshes.incrementAndGet() > 0 ? null : "");
      assertThat(refused.status()).isEqualTo(401);
      assertThat(refused.suppressed()).singleElement().asString().contains("returned no token");
      assertThat(refreshes).hasValue(1);
    }
  }

  @OnEachTransport
  void aSecondRefusalComesBack(String transport) {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(401, "no"));
        FetchClient client = client(transport).build()) {
      Response reply = client.get(server.url("/a")).send();
      assertThat(reply.status()).isEqualTo(401);
      assertThat(reply.text()).isEqualTo("no");
      assertThat(refreshes).hasValue(1);
      assertThat(server.requests())
          .extracting(request -> request.headers().all("Authorization"))
          .containsExactly(List.of("Bearer t0"), List.of("Bearer t1"));
    }
  }

  @OnEachTransport
  void aReplaySendsTheSameBytesAndAOneShotBodyGoesOnce(String transport, @TempDir Path folder)
      throws IOException {
    byte[] bytes = "payload".getBytes(UTF_8);
    List<RequestBody> repeatable =
        List.of(
            RequestBody.of(bytes, "text/plain"),
            RequestBody.ofFile(Files.write(folder.resolve("upload"), bytes), "text/plain"),
            RequestBody.ofSource(() -> new ByteArrayInputStream(bytes), "text/plain"));
    try (ScriptedServer server =
            ScriptedServer.start(x -> x.reply(x.request().number() % 2 == 1 ? 401 : 200));
        FetchClient client = client(transport).baseUrl(server.url()).build()) {
      for (RequestBody body : repeatable) {
        assertThat(client.put("/a").body(body).send().status()).isEqualTo(200);
      }
      RequestBody oneShot = RequestBody.ofStream(new ByteArrayInputStream(bytes), "text/plain");
      assertThat(client.put("/a").body(oneShot).send().status()).isEqualTo(401);
      assertThat(server.requests())
          .extracting(ReceivedRequest::text)
          .hasSize(7)
          .containsOnly("payload");

      client.get("/a").send();
      assertThat(server.requests().getLast().header("Authorization")).contains("Bearer t4");
    }
  }

  @OnEachTransport
  void refusalsWithLargeBodiesLeaveNoConnectionBehind(String transport) {
    ScriptedServer.Script script =
        x -> {
          if (x.request().number() % 2 == 0) {
            x.reply(200, "ok");
          } else {
            x.startChunks(401);
            x.chunk(new byte[64 * 1024]);
            x.endChunks();
          }
        };
    try (ScriptedServer server = ScriptedServer.start(script);
        FetchClient client = client(transport).baseUrl(server.url()).build()) {
      for (int i = 0; i < 25; i++) {
        assertThat(client.get("/a").text()).isEqualTo("ok");
        assertThat(client.get("/a").stream().text()).isEqualTo("ok");
      }
      assertThat(client.pendingRequests()).isEmpty();
      server.awaitOpenAtMost(4);
      assertThat(server.requestCount()).isEqualTo(100);
    }
  }

  @OnEachTransport
  void aStreamedRefusalThatNeverEndsGivesItsOnlySlotToTheRefresh(String transport) {
    ScriptedServer.Script refuse =
        x -> {
          x.startChunks(401);
          x.chunk("expired");
          x.stall();
        };
    AtomicReference<FetchClient> self = new AtomicReference<>();
    Bulkhead bulkhead = Bulkhead.of(1, 0);
    try (ScriptedServer server =
            ScriptedServer.start(
                ScriptedServer.inTurn(
                    refuse,
                    x -> x.reply(200, "fresh"),
                    x -> x.reply(200, x.request().header("Authorization").orElse(""))));
        FetchClient client =
            FetchClient.builder()
                .transport(transport)
                .baseUrl(server.url())
                .plugin(bulkhead)
                .plugin(TokenAuth.bearer(() -> "old", () -> self.get().post("/token").text()))
                .build()) {
      self.set(client);
      assertThat(client.get("/events").stream().text()).isEqualTo("Bearer fresh");
      server.awaitClosed(server.requests().getFirst().connection());
      assertThat(bulkhead.active()).isZero();
    }
  }
}
