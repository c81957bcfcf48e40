package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.PluginException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Recovery;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Retry;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.io.TempDir;

class WrittenBodiesTest extends CallFixture {
  private static final Retry AT_ONCE = Retry.builder().maxRetries(1).delay(Duration.ZERO).build();

  private static String gunzip(ReceivedRequest request) throws IOException {
    assertThat(request.header("Content-Encoding")).contains("gzip");
    return new String(
        new GZIPInputStream(new ByteArrayInputStream(request.body())).readAllBytes(), UTF_8);
  }

  @OnEachTransport
  void ndjsonOfACollectionIsSentAgainWhole(String transport) {
    ScriptedServer server = serve(reply(503, ""), reply(200, ""));
    client(transport, server)
        .put("/")
        .plugin(AT_ONCE)
        .ndjsonBody(Collections.nCopies(15_000, ADA_USER))
        .discard();
    assertThat(server.requests())
        .hasSize(2)
        .allMatch(r -> r.text().equals((ADA + "\n").repeat(15_000)));
    assertThat(server.awaitRequest(1).header("Content-Type")).contains("application/x-ndjson");
  }

  @OnEachTransport
  void aBodyThatMayDifferTheSecondTimeIsSentOnce(String transport) {
    ScriptedServer server = serve(reply(503, ""));
    FetchClient api =
        client(
            transport,
            server,
            b -> b.plugin(AT_ONCE).interceptError(e -> Recovery.retry(call -> {})));
    AtomicInteger closed = new AtomicInteger();
    for (boolean gzip : List.of(false, true)) {
      Iterator<Integer> numbers = List.of(1, 2).iterator();
      List<Call> calls =
          List.of(
              api.put("/").ndjsonBody(Stream.of(1, 2).onClose(closed::incrementAndGet)),
              api.put("/").ndjsonBody((Iterable<Integer>) () -> numbers),
              api.put("/").writeBody("text/csv", out -> out.write('x')));
      calls.forEach(call -> thrown(HttpStatusException.class, call.gzipRequestBody(gzip)::discard));
    }
    assertThat(server.requests())
        .hasSize(6)
        .extracting(ReceivedRequest::text)
        .startsWith("1\n2\n", "1\n2\n", "x");
    assertThat(closed).hasValue(2);
  }

  @OnEachTransport
  void bytesLeaveBeforeTheWriterReturns(String transport) {
    for (boolean gzip : List.of(false, true)) {
      CompletableFuture<Integer> arrived = new CompletableFuture<>();
      ScriptedServer server =
          keep(
              ScriptedServer.builder()
                  .streamBodies()
                  .start(
                      x -> {
                        InputStream body =
                            gzip ? new GZIPInputStream(x.bodyStream()) : x.bodyStream();
                        arrived.complete(body.read());
                        x.reply(200, body.readAllBytes());
                      }));
      Call call =
          client(transport, server)
              .post("/")
              .gzipRequestBody(gzip)
              .writeBody(
                  "",
                  out -> {
                    out.write('a');
                    out.write(arrived.join() + 1);
                  });
      assertThat(call.text()).isEqualTo("b");
    }
  }

  @OnEachTransport
  void aWriterThatThrowsNeverCompletesTheRequest(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    Call call =
        client(transport, server)
            .post("/")
            .writeBody(
                "",
                out -> {
                  try (out) {
                    out.write(new byte[200_000]);
                    throw new IllegalStateException("no more rows");
                  }
                });
    assertThat(thrown(PluginException.class, call::discard)).hasRootCauseMessage("no more rows");
    server.awaitOpenAtMost(0);
    assertThat(server.requests()).noneMatch(ReceivedRequest::isComplete);
  }

  @OnEachTransport
  void anAbortStopsTheWriter(String transport) {
    ScriptedServer server = keep(ScriptedServer.builder().streamBodies().start(x -> x.stall()));
    AbortSignal signal = new AbortSignal();
    CompletableFuture<Boolean> stopped = new CompletableFuture<>();
    Call call =
        client(transport, server)
            .post("/")
            .signal(signal)
            .writeBody(
                "",
                out -> {
                  try {
                    out.write(1);
                    signal.abort("enough");
                    for (int i = 0; i < 100_000; i++) {
                      out.write(new byte[10_000]);
                    }
                  } catch (IOException e) {
                    stopped.complete(true);
                  }
                  stopped.complete(false);
                });
    thrown(AbortedException.class, call::discard);
    assertThat(stopped.join()).isTrue();
  }

  @OnEachTransport
  void oneSettingGzipsEveryKindOfBody(String transport, @TempDir Path folder) throws IOException {
    String text = IntStream.range(0, 30_000).boxed().toList().toString();
    byte[] bytes = text.getBytes(UTF_8);
    ScriptedServer server = serve(reply(503, ""), reply(200, ""));
    FetchClient api = client(transport, server, b -> b.gzipRequestBody(true).plugin(AT_ONCE));
    api.put("/").body(RequestBody.ofFile(Files.write(folder.resolve("f"), bytes), "")).discard();
    api.put("/").textBody(text).discard();
    api.put("/")
        .body(RequestBody.ofStream(new ByteArrayInputStream(bytes), bytes.length, ""))
        .discard();
    api.put("/").writeRepeatableBody("", out -> out.write(bytes)).discard();
    assertThat(server.requests()).hasSize(5);
    for (ReceivedRequest request : server.requests()) {
      assertThat(gunzip(request)).isEqualTo(text);
      assertThat(request.body().length).isLessThan(bytes.length / 2);
    }
    assertThat(server.awaitRequest(3).header("Content-Length")).isPresent();

    api.put("/").textBody("").discard();
    api.put("/").header("Content-Encoding", "br").textBody("as is").discard();
    assertThat(server.awaitRequest(6).header("Content-Encoding")).isEmpty();
    assertThat(server.awaitRequest(7).text()).isEqualTo("as is");
  }

  @OnEachTransport
  void anInheritedTypeGivesWayToABodyOfAnotherFormat(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    String json = "application/vnd.api+json";
    String form = "application/x-www-form-urlencoded";
    FetchClient api = client(transport, server, b -> b.headers(Map.of("Content-Type", json)));
    api.post("/").formBody(Map.of("a", 1)).discard();
    api.post("/").formBody(Map.of("a", 1)).header("content-type", json).discard();
    api.post("/").jsonBody(1).discard();
    api.post("/").textBody("{}").discard();
    api.post("/").ndjsonBody(List.of(1)).discard();
    api.post("/").body(RequestBody.of(new byte[1], "image/png")).discard();
    client(transport, server, b -> b.header("Content-Type", form)).post("/").jsonBody(1).discard();
    assertThat(server.requests())
        .extracting(r -> r.header("Content-Type").orElseThrow())
        .containsExactly(
            form, json, json, json, "application/x-ndjson", "image/png", "application/json");
  }
}
