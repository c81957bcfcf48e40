package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.PluginException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Url;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.ListStyle;
import dev.loomfetch.client.Multipart;
import dev.loomfetch.client.Progress;
import dev.loomfetch.client.Recovery;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Retry;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.io.TempDir;

class RequestBodiesTest extends CallFixture {
  record Post(String title, List<String> tags, Path attachment) {}

  @TempDir Path folder;

  private static String boundaryOf(ReceivedRequest request) {
    return request.header("Content-Type").orElseThrow().split("boundary=", 2)[1];
  }

  @OnEachTransport
  void sendsTextJsonAndFormsWithTheirTypes(String transport) {
    ScriptedServer server = serve(reply(204, ""));
    FetchClient api = client(transport, server);
    api.post("/").textBody("é").discard();
    api.put("/").jsonBody(ADA_USER).discard();
    api.patch("/")
        .header("content-type", "application/merge-patch+json")
        .jsonBody(Map.of())
        .discard();
    api.post("/").formBody(new TreeMap<>(Map.of("a b", "1+1=2&é", "n", List.of(1, 2)))).discard();
    api.post("/").textBody("é").header("Content-Type", "text/csv; charset=ISO-8859-1").discard();
    assertThat(server.requests().subList(0, 4))
        .extracting(r -> r.headers().all("Content-Type") + r.text())
        .containsExactly(
            "[text/plain; charset=utf-8]é",
            "[application/json]" + ADA,
            "[application/merge-patch+json]{}",
            "[application/x-www-form-urlencoded]a+b=1%2B1%3D2%26%C3%A9&n=1&n=2");
    assertThat(server.awaitRequest(5).body()).containsExactly(0xe9);
  }

  @OnEachTransport
  void multipartKeepsNamesAsTextAndCountsBytes(String transport) throws IOException {
    ScriptedServer server = serve(reply(200, ""));
    RequestBody body =
        Multipart.create()
            .field("a\"\r\nX: y", "é")
            .file("f", "menü 表.txt", RequestBody.of("one", "text/plain"))
            .file("g", Files.writeString(folder.resolve("12\" disc.txt"), "two"))
            .build();
    client(transport, server).post("/").body(body).send();
    ReceivedRequest seen = server.awaitRequest(1);
    assertThat(seen.text().replace(boundaryOf(seen), "B").replace("\r\n", "|"))
        .isEqualTo(
            "--B|Content-Disposition: form-data; name=\"a%22%0D%0AX: y\"||é|"
                + "--B|Content-Disposition: form-data; name=\"f\"; filename=\"menü 表.txt\"|Content-Type: text/plain||one|"
                + "--B|Content-Disposition: form-data; name=\"g\"; filename=\"12%22 disc.txt\"|Content-Type: text/plain||two|--B--|");
    assertThat(seen.header("Content-Length")).contains(String.valueOf(seen.body().length));
  }

  @OnEachTransport
  void aFormWithAFileBecomesMultipartWithTheRightBoundary(String transport) throws IOException {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server, b -> b.header("Content-Type", "application/json"));
    Post post =
        new Post("hi", List.of("a", "b"), Files.writeString(folder.resolve("n.bin"), "data"));
    api.post("/").formBody(post).send();
    api.post("/")
        .formBody(post)
        .listStyle(ListStyle.BRACKETS)
        .header("Content-Type", "multipart/form-data")
        .send();
    api.post("/")
        .formBody(post)
        .listStyle(ListStyle.INDEXED)
        .header("Content-Type", "Multipart/Related; boundary=\"wrong\"; type=x")
        .send();
    assertThat(server.requests())
        .allSatisfy(
            r ->
                assertThat(r.text())
                    .startsWith("--" + boundaryOf(r) + "\r\n")
                    .contains("filename=\"n.bin\"", "\r\n\r\ndata\r\n"));
    assertThat(server.awaitRequest(1).text())
        .contains("name=\"tags\"\r\n\r\na", "name=\"tags\"\r\n\r\nb");
    assertThat(server.awaitRequest(2).text()).contains("name=\"tags[]\"");
    assertThat(server.awaitRequest(3).text()).contains("name=\"tags[0]\"", "name=\"tags[1]\"");
    assertThat(server.awaitRequest(3).header("Content-Type").orElseThrow())
        .startsWith("Multipart/Related; type=x; boundary=loomfetch");
  }

  @OnEachTransport
  void aMultipartWithAOneShotPartGoesOnce(String transport) {
    ScriptedServer server = serve(reply(503, ""));
    RequestBody body =
        Multipart.create()
            .file("f", "f", RequestBody.ofStream(new ByteArrayInputStream(new byte[] {'x'}), ""))
            .build();
    FetchClient api = client(transport, server, b -> b.retries(2));
    assertThat(api.put("/").body(body).send().status()).isEqualTo(503);
    assertThat(thrown(PluginException.class, () -> api.put("/").body(body).send()))
        .hasMessageContaining("only once");
    assertThat(server.requests()).singleElement().matches(r -> r.text().contains("\r\n\r\nx\r\n"));
  }

  @OnEachTransport
  void aMissingOrChangedFileFailsBeforeAnythingIsSent(String transport) throws IOException {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server);
    Path file = folder.resolve("gone.txt");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> api.post("/").formBody(Map.of("f", file)))
        .withMessageContaining("gone.txt");
    RequestBody body = RequestBody.ofFile(Files.writeString(file, "one"), "text/plain");
    Files.writeString(file, "other");
    assertThat(thrown(PluginException.class, () -> api.put("/").body(body).retries(2).send()))
        .hasMessageContaining("has changed");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> api.post("/").jsonBody(List.of(Double.NaN)).send())
        .withMessageContaining("NaN");
    assertThat(server.acceptedConnections()).isZero();
  }

  @OnEachTransport
  void aSourceThatFailsOrLiesNeverCompletesTheRequest(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    FetchClient api = client(transport, server, b -> b.retries(2));
    InputStream broken =
        new InputStream() {
          @Override
          public int read() throws IOException {
            throw new IOException("disk on fire");
          }

          @Override
          public int read(byte[] buffer, int offset, int length) throws IOException {
            return read();
          }
        };
    RequestBody.Source halfWay =
        () -> new java.io.SequenceInputStream(new ByteArrayInputStream(new byte[100_000]), broken);
    RequestBody.Source whole = () -> new ByteArrayInputStream(new byte[100_000]);
    for (RequestBody body :
        List.of(
            RequestBody.ofSource(halfWay, ""),
            RequestBody.ofSource(halfWay, 200_000, ""),
            RequestBody.ofSource(whole, 99_999, ""),
            RequestBody.ofSource(whole, 100_001, ""))) {
      PluginException failure = thrown(PluginException.class, () -> api.put("/").body(body).send());
      assertThat(failure.attempts()).isEqualTo(1);
      assertThat(failure.getMessage()).containsAnyOf("disk on fire", "declared bytes");
    }
    server.awaitOpenAtMost(0);
    assertThat(server.requests()).noneMatch(ReceivedRequest::isComplete);
  }

  @OnEachTransport
  void aSourceThatBlocksDoesNotOutlastTheCall(String transport) throws IOException {
    ScriptedServer server = serve(reply(200, ""));
    try (var never = new java.io.PipedOutputStream()) {
      RequestBody body = RequestBody.ofStream(new java.io.PipedInputStream(never), "");
      thrown(
          FetchTimeoutException.class,
          () -> client(transport, server).post("/").timeout("200ms").body(body).send());
    }
    server.awaitOpenAtMost(0);
    assertThat(server.requests()).noneMatch(ReceivedRequest::isComplete);
  }

  @OnEachTransport
  void aOneShotBodySurvivesARefusedConnectionAndIsClosedAtTheEnd(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    AtomicInteger closes = new AtomicInteger();
    InputStream stream =
        new ByteArrayInputStream("once".getBytes(UTF_8)) {
          @Override
          public void close() {
            closes.incrementAndGet();
          }
        };
    try (DeadPort dead = DeadPort.refusing()) {
      client(transport, server)
          .post("/")
          .body(RequestBody.ofStream(stream, ""))
          .allowAbsoluteUrls(true)
          .interceptRequest(r -> r.withUrl(Url.parse(dead.url("/"))))
          .interceptError(e -> Recovery.retry(Call::withoutInterceptors))
          .send();
    }
    assertThat(server.awaitRequest(1).text()).isEqualTo("once");
    assertThat(closes).hasValue(1);
  }

  @OnEachTransport
  void sendsCredentialsAndTrimsWhatWasPasted(String transport) {
    ScriptedServer server = serve(reply(200, "", "Set-Cookie", "session=1"));
    FetchClient api = client(transport, server);
    api.get("/").basicAuth("zoë", "a:b").send();
    api.get("/").bearerAuth("\ufeff token\r\n").send();
    api.get("/").bearerAuth("Bearer token").send();
    api.get(server.url("/").replace("//", "//zo%C3%AB:a:b@")).send();
    api.get("/").addHeader("Cookie", "a=1").addHeader("cookie", "b=2").send();
    assertThat(server.requests())
        .extracting(r -> r.header("Authorization").orElse("") + r.headers().all("Cookie"))
        .containsExactly(
            "Basic em/DqzphOmI=[]",
            "Bearer token[]",
            "Bearer token[]",
            "Basic em/DqzphOmI=[]",
            "[a=1; b=2]");
  }

  @OnEachTransport
  void reportsUploadProgressAfreshOnEachAttempt(String transport) {
    ScriptedServer server = serve(reply(503, ""), reply(200, ""));
    FetchClient api =
        client(transport, server, b -> b.plugin(Retry.builder().delay(Duration.ZERO).build()));
    List<Progress> events = new CopyOnWriteArrayList<>();
    api.put("/").body(RequestBody.of(new byte[300_000], "")).onUploadProgress(events::add).send();
    assertThat(events).filteredOn(p -> p.bytes() == 0).hasSize(2);
    assertThat(events)
        .filteredOn(Progress::isDone)
        .extracting(Progress::bytes)
        .containsExactly(300_000L, 300_000L);
    assertThat(events)
        .hasSizeGreaterThan(4)
        .allMatch(p -> p.total().getAsLong() == 300_000 && p.fraction() <= 1);

    events.clear();
    api.put("/").body(RequestBody.of(new byte[0], "")).onUploadProgress(events::add).send();
    assertThat(events).singleElement().matches(p -> p.isDone() && p.fraction() == 1);

    events.clear();
    api.put("/")
        .body(RequestBody.ofStream(new ByteArrayInputStream(new byte[5]), ""))
        .onUploadProgress(events::add)
        .send();
    assertThat(events.getLast()).matches(p -> p.isDone() && p.bytes() == 5 && p.total().isEmpty());
  }
}
