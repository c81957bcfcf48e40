package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.DecodeException;
import dev.loomfetch.GuardException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Response;
import dev.loomfetch.TypeRef;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Progress;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Retry;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import org.junit.jupiter.api.io.TempDir;

class RepliesTest extends CallFixture {
  record Owner(String name) {}

  record Note(String note, Long n, Owner owner) {}

  record Refusal(String reason) {}

  private static byte[] deflate(String text, boolean raw) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = new DeflaterOutputStream(bytes, new Deflater(6, raw))) {
      out.write(text.getBytes(UTF_8));
    }
    return bytes.toByteArray();
  }

  @OnEachTransport
  void sendReturnsAnyStatusAndTypedReadersThrow(String transport) {
    ScriptedServer server = serve(reply(401, "{\"reason\":\"who?\"}", "X-Trace", "7"));
    FetchClient api = client(transport, server);
    Response reply = api.get("/a").send();
    assertThat(
            List.of(
                reply.status(),
                reply.reason(),
                reply.header("x-trace").orElseThrow(),
                reply.url().path()))
        .containsExactly(401, "Unauthorized", "7", "/a");
    assertThat(List.of(reply.isSuccess(), reply.isClientError(), reply.isServerError()))
        .containsExactly(false, true, false);
    for (Consumer<Call> reader :
        List.<Consumer<Call>>of(
            Call::text,
            Call::bytes,
            Call::discard,
            Call::lines,
            c -> c.json(User.class),
            c -> c.throwOnHttpError(true).send(),
            c -> c.throwOnHttpError(true).stream())) {
      HttpStatusException failure =
          thrown(HttpStatusException.class, () -> reader.accept(api.get("/a")));
      assertThat(failure)
          .hasMessage("GET " + server.url("/a") + " answered 401 Unauthorized: who?");
      assertThat(failure.body(Refusal.class)).contains(new Refusal("who?"));
      assertThat(failure.problem()).isEmpty();
    }
    assertThat(api.get("/a").validateStatus(status -> status == 401).json(Refusal.class).reason())
        .isEqualTo("who?");
    thrown(
        HttpStatusException.class,
        () -> api.get("/a").validateStatus(status -> status == 200).send());
  }

  @OnEachTransport
  void readsProblemDetails(String transport) {
    ScriptedServer server =
        serve(
            reply(
                403,
                "{\"title\":\"No credit\",\"status\":403,\"detail\":7,\"balance\":30}",
                "Content-Type",
                "Application/Problem+JSON"),
            reply(502, "<html>"));
    FetchClient api = client(transport, server);
    HttpStatusException.Problem problem =
        thrown(HttpStatusException.class, () -> api.get("/").text()).problem().orElseThrow();
    assertThat(problem.type()).isEqualTo("about:blank");
    assertThat(problem.title()).contains("No credit");
    assertThat(problem.status()).hasValue(403);
    assertThat(problem.detail()).isEmpty();
    assertThat(problem.member("balance").orElseThrow()).hasToString("30");
    assertThat(thrown(HttpStatusException.class, () -> api.get("/").text()).body(Refusal.class))
        .isEmpty();
  }

  @OnEachTransport
  void anEmptyBodyIsFineUnlessJsonIsNeeded(String transport) {
    ScriptedServer server =
        serve(
            reply(
                201,
                "",
                "Location",
                "/users/9",
                "Content-Encoding",
                "gzip",
                "Content-Type",
                "application/json"));
    FetchClient api = client(transport, server);
    assertThat(api.post("/").send().header("Location")).contains("/users/9");
    assertThat(api.post("/").optionalJson(User.class)).isEmpty();
    DecodeException failure = thrown(DecodeException.class, () -> api.post("/").json(User.class));
    assertThat(failure).hasMessageContaining("empty body");
    assertThat(failure.response().status()).isEqualTo(201);
  }

  @OnEachTransport
  void aReplyWithNoBodyIsFineWhateverItsHeadersClaim(String transport) {
    ScriptedServer server =
        serve(
            x -> x.head(200, "Content-Length", "9999999999", "Content-Encoding", "gzip"),
            x -> x.head(304, "Content-Length", "5", "Content-Encoding", "gzip"),
            x -> x.head(204, "Content-Encoding", "deflate", "Content-Type", "application/json"));
    FetchClient api = client(transport, server);
    assertThat(api.head("/").send().header("Content-Length")).contains("9999999999");
    assertThat(api.get("/").send().bytes()).isEmpty();
    assertThat(api.delete("/").optionalJson(User.class)).isEmpty();
  }

  @OnEachTransport
  void undoesGzipAndBothKindsOfDeflate(String transport) throws IOException {
    String text = "résumé ".repeat(5000);
    byte[] half = gzip("résumé ".repeat(2500).getBytes(UTF_8));
    byte[] twoMembers = ByteBuffer.allocate(half.length * 2).put(half).put(half).array();
    List<ScriptedServer.Script> replies =
        List.of(
            reply(200, deflate(text, false), "Content-Encoding", "deflate"),
            reply(200, deflate(text, true), "content-encoding", "Deflate"),
            reply(200, twoMembers, "Content-Encoding", "GZIP"),
            reply(200, gzip(deflate(text, false)), "Content-Encoding", "deflate, gzip"));
    ScriptedServer server = serve(x -> replies.get((x.request().number() - 1) / 2).run(x));
    FetchClient api = client(transport, server);
    for (int i = 0; i < replies.size(); i++) {
      Response reply = api.get("/").send();
      assertThat(reply.text()).isEqualTo(text);
      assertThat(reply.headers().toMap()).doesNotContainKeys("Content-Encoding", "Content-Length");
      assertThat(api.get("/").stream().text()).isEqualTo(text);
    }
    assertThat(server.awaitRequest(1).header("Accept-Encoding")).contains("gzip, deflate");
  }

  @OnEachTransport
  void aBrokenEncodingIsAMalformedReply(String transport) {
    byte[] whole = gzip("hello world".getBytes(UTF_8));
    byte[] flipped = whole.clone();
    flipped[whole.length - 6] ^= 1;
    ScriptedServer server =
        serve(
            reply(200, Arrays.copyOf(whole, whole.length - 9), "Content-Encoding", "gzip"),
            reply(200, flipped, "Content-Encoding", "gzip"),
            reply(200, "plain", "Content-Encoding", "gzip"),
            reply(200, whole, "Content-Encoding", "gzip"));
    FetchClient api = client(transport, server);
    for (String cause : List.of("cut short", "checksum", "does not begin")) {
      assertThat(thrown(NetworkException.class, () -> api.get("/").text()))
          .hasMessageContaining(cause);
    }
    assertThat(api.get("/").decompress(false).bytes()).isEqualTo(whole);
  }

  @OnEachTransport
  void readsJsonInAnyCharsetAndUnderAnyLabel(String transport) {
    String json = "{\"id\":1,\"name\":\"Zoë\"}\r\n";
    record Spelling(String text, Charset charset, String type) {
      byte[] bytes() {
        return text.getBytes(charset);
      }
    }
    List<Spelling> spellings =
        List.of(
            new Spelling("\ufeff" + json, UTF_8, "application/json; charset=ISO-8859-1"),
            new Spelling("\ufeff" + json, StandardCharsets.UTF_16LE, "application/json"),
            new Spelling("\ufeff" + json, StandardCharsets.UTF_16BE, "text/plain; charset=utf-8"),
            new Spelling(json, StandardCharsets.UTF_16LE, "application/json"),
            new Spelling(json, ISO_8859_1, "Application/JSON;Charset=\"latin1\""),
            new Spelling(json, UTF_8, "application/problem+json; charset=nonsense"));
    ScriptedServer server =
        serve(
            x -> {
              Spelling spelling = spellings.get(Integer.parseInt(x.request().path().substring(1)));
              x.reply(200, spelling.bytes(), "Content-Type", spelling.type());
            });
    FetchClient api = client(transport, server);
    for (int i = 0; i < spellings.size(); i++) {
      assertThat(api.get("/" + i).json(User.class)).isEqualTo(new User(1, "Zoë"));
      assertThat(api.get("/" + i).bytes()).isEqualTo(spellings.get(i).bytes());
      if (i != 3) {
        assertThat(api.get("/" + i).text()).isEqualTo(json);
      }
    }
  }

  @OnEachTransport
  void aPageThatIsNotJsonNamesItsTypeAndThePosition(String transport) {
    ScriptedServer server =
        serve(
            reply(200, "<html>Log in, secret-page</html>", "Content-Type", "text/html"),
            reply(200, "{\"name\":\"Zoë\"}".getBytes(ISO_8859_1)),
            reply(200, "null"));
    FetchClient api = client(transport, server);
    DecodeException failure = thrown(DecodeException.class, () -> api.get("/").json(User.class));
    assertThat(failure.getMessage())
        .contains("text/html")
        .containsPattern("(position|byte|offset) \\d")
        .doesNotContain("secret-page");
    assertThat(failure.response().text()).contains("Log in");
    assertThat(thrown(DecodeException.class, () -> api.get("/").json(Owner.class)))
        .hasMessageContaining("UTF-8");
    assertThat(thrown(DecodeException.class, () -> api.get("/").json(User.class)))
        .hasMessageContaining("null");
    assertThat(api.get("/").optionalJson(User.class)).isEmpty();
  }

  @OnEachTransport
  void bindsNullsUnknownMembersAndTextSplitInsideACharacter(String transport) {
    byte[] json = "{\"a\\\"b\":0,\"note\":\"x🙂\\ny\"}".getBytes(UTF_8);
    ScriptedServer server =
        serve(
            reply(200, "{\"note\":null,\"n\":null,\"extra\":[1]}"),
            x -> {
              x.startChunks(200);
              x.chunk(Arrays.copyOf(json, 21));
              x.chunk(Arrays.copyOfRange(json, 21, json.length));
              x.endChunks();
            },
            reply(200, "[" + ADA + "]"));
    FetchClient api = client(transport, server);
    assertThat(api.get("/").json(Note.class)).isEqualTo(new Note(null, null, null));
    assertThat(api.get("/").json(Note.class).note()).isEqualTo("x🙂\ny");
    assertThat(api.get("/").json(new TypeRef<List<User>>() {})).containsExactly(ADA_USER);
  }

  @OnEachTransport
  void readsFormData(String transport) {
    ScriptedServer server =
        serve(
            reply(200, "a=1&b=x+y%26%C3%A9&a=2&c&d=5%\n"),
            reply(200, "{}", "Content-Type", "application/json"));
    FetchClient api = client(transport, server);
    assertThat(api.get("/").form())
        .isEqualTo(
            Map.of(
                "a",
                List.of("1", "2"),
                "b",
                List.of("x y&é"),
                "c",
                List.of(""),
                "d",
                List.of("5%")));
    assertThat(thrown(DecodeException.class, () -> api.get("/").form()))
        .hasMessageContaining("application/json");
  }

  @OnEachTransport
  void refusesABodyPastItsLimit(String transport) {
    ScriptedServer server =
        serve(
            x -> {
              switch (x.request().path()) {
                case "/exact" -> x.reply(200, new byte[5000]);
                case "/zipped" -> x.reply(200, gzip(new byte[5001]), "Content-Encoding", "gzip");
                case "/declared" -> {
                  x.head(200, "Content-Length", "5001");
                  x.stall();
                }
                default -> stallAfter("x".repeat(5001)).run(x);
              }
            });
    FetchClient api = client(transport, server, b -> b.maxBodyBytes(5000).retries(2));
    assertThat(api.get("/exact").bytes()).hasSize(5000);
    for (String path : List.of("/zipped", "/declared", "/endless")) {
      assertThat(thrown(GuardException.class, () -> api.get(path).send()))
          .hasMessageContaining("5000 bytes (maxBodyBytes)");
      assertThat(
              thrown(
                  GuardException.class,
                  () -> api.get(path).maxStreamBytes(5000).maxBodyBytes(9000).stream().bytes()))
          .hasMessageContaining("maxStreamBytes");
    }
    assertThat(thrown(GuardException.class, () -> api.get("/endless").stream().bytes()))
        .hasMessageContaining("maxBodyBytes");
    assertThat(server.requestCount()).isEqualTo(8);
  }

  @OnEachTransport
  void aDownloadReplacesTheFileOnlyWhenWhole(String transport, @TempDir Path folder)
      throws IOException {
    ScriptedServer server =
        serve(
            x -> {
              x.head(200, "Content-Length", "100");
              x.write("half");
              x.close();
            },
            reply(404, "missing"),
            reply(200, gzip("new".getBytes(UTF_8)), "Content-Encoding", "gzip", "ETag", "7"));
    FetchClient api = client(transport, server);
    Path file = Files.writeString(folder.resolve("report"), "old");
    thrown(NetworkException.class, () -> api.get("/").download(file));
    thrown(HttpStatusException.class, () -> api.get("/").download(file));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> api.get("/").download(folder.resolve("no/such")));
    assertThat(file).hasContent("old");
    assertThat(api.get("/").download(file).header("ETag")).contains("7");
    assertThat(file).hasContent("new");
    assertThat(folder.toFile().list()).containsExactly("report");
    assertThat(server.requestCount()).isEqualTo(3);
  }

  @OnEachTransport
  void reportsDownloadProgress(String transport) {
    byte[] zipped = gzip(new byte[200_000]);
    ScriptedServer server =
        serve(
            reply(503, "busy"),
            reply(200, new byte[200_000]),
            reply(200, zipped, "Content-Encoding", "gzip"),
            reply(200, ""),
            reply(204, ""));
    List<Progress> events = new ArrayList<>();
    FetchClient api =
        client(
            transport,
            server,
            b ->
                b.onDownloadProgress(events::add)
                    .plugin(Retry.builder().delay(Duration.ZERO).build()));
    for (int i = 0; i < 4; i++) {
      api.get("/").send();
    }
    assertThat(events)
        .filteredOn(Progress::isDone)
        .extracting(Progress::bytes)
        .containsExactly(4L, 200_000L, (long) zipped.length, 0L, 0L);
    assertThat(events)
        .allMatch(p -> p.fraction() >= 0 && p.fraction() <= 1 && p.total().isPresent());
    assertThat(events).anyMatch(p -> p.fraction() > 0 && p.fraction() < 1);
    assertThat(events).filteredOn(p -> p.bytes() == 0).hasSize(5);
  }
}
