package dev.loomfetch.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.DecodeException;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.mock.MockHandler;
import dev.loomfetch.mock.MockReply;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.RequestId;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ReadersTest {
  record Tool(String name, int count) {}

  private static final String MULTIPART = "Multipart/Form-Data; charset=utf-8; Boundary=\"a.b\"";

  private final FetchClient api = FetchClient.builder().fetchHandler(MockReply.status(500)).build();

  @AfterEach
  void close() {
    api.close();
  }

  private Call answered(MockReply reply) {
    return api.delete("http://origin.test/").fetchHandler(reply);
  }

  private Call multipart(String body) {
    return answered(MockReply.bytes(body.getBytes(UTF_8), MULTIPART));
  }

  @Test
  void everyBufferedReaderHasAResult() {
    assertThat(answered(MockReply.status(204)).result(Void.class))
        .isInstanceOfSatisfying(
            Result.Ok.class,
            ok -> {
              assertThat(ok.data()).isNull();
              assertThat(ok.response().status()).isEqualTo(204);
            });
    assertThat(answered(MockReply.text("hi")).textResult().orThrow()).isEqualTo("hi");
    assertThat(answered(MockReply.text("hi")).bytesResult().orThrow()).containsExactly('h', 'i');
    Call missing = answered(MockReply.status(404));
    assertThat(missing.sendResult().orThrow().status()).isEqualTo(404);
    assertThat(
            List.<Result<?>>of(
                missing.result(Void.class),
                missing.textResult(),
                missing.bytesResult(),
                answered(MockReply.connectionRefused()).sendResult()))
        .hasOnlyElementsOfType(Result.Err.class);
  }

  @Test
  void aMockAnswersWithAnObject() {
    Tool saw = new Tool("saw", 2);
    assertThat(answered(MockReply.jsonOf(saw)).json(Tool.class)).isEqualTo(saw);
    assertThatThrownBy(() -> MockReply.jsonOf(Double.NaN))
        .isInstanceOf(IllegalArgumentException.class);
  }

  @Test
  void aMapOfHeadersIsTakenWholeOrNotAtAll() {
    MockHandler mock = MockHandler.create().on("*", "/", MockReply.status(200));
    Call call =
        api.get("http://origin.test/").fetchHandler(mock).headers(Map.of("A", "1", "B", "2"));
    assertThatThrownBy(() -> call.headers(new TreeMap<>(Map.of("A", "changed", "Host", "x"))))
        .hasMessageContaining("Host");
    call.discard();
    assertThat(mock.requests().getFirst().request().headers().toMap())
        .containsEntry("a", List.of("1"))
        .containsEntry("b", List.of("2"));
  }

  @Test
  void aMultipartReplyIsAFormWithEitherLineEnding() {
    String body =
        """
        preamble
        --a.b
        Content-Disposition: form-data; name="tag"

        é
        --a.b\t
        content-disposition: form-data; filename="x; name=no";
         name=tag

        --a.bc is no boundary
        --a.b
        Content-Disposition: form-data; name="Zoë"


        --a.b--
        epilogue""";
    for (String spelling : List.of(body, body.replace("\n", "\r\n"))) {
      assertThat(multipart(spelling).form())
          .isEqualTo(Map.of("tag", List.of("é", "--a.bc is no boundary"), "Zoë", List.of("")));
    }
  }

  @Test
  void partsGiveBackWhatMultipartWrote() throws IOException {
    byte[] binary = {'\r', '\n', (byte) 0xff, '-', '-', '\r'};
    RequestBody sent =
        Multipart.create()
            .part("meta", RequestBody.of("{\"name\":\"saw\",\"count\":2}", "application/json"))
            .file("a\"b", "é.bin", RequestBody.of(binary, "image/png"))
            .build();
    Call call = answered(MockReply.bytes(sent.open().readAllBytes(), sent.mediaType()));
    List<Multipart.Part> parts = call.parts();
    assertThat(parts).hasSize(2);
    assertThat(parts.get(0).json(Tool.class)).isEqualTo(new Tool("saw", 2));
    assertThat(parts.get(1).name()).contains("a\"b");
    assertThat(parts.get(1).filename()).contains("é.bin");
    assertThat(parts.get(1).headers().first("Content-Type")).contains("image/png");
    assertThat(parts.get(1).bytes()).isEqualTo(binary);
    assertThatThrownBy(call::form)
        .isInstanceOf(DecodeException.class)
        .hasMessageContaining("parts()");
  }

  @Test
  void aMalformedMultipartReplyNamesItsFault() {
    Map.of(
            "--a.b\r\n\r\ncut",
            "no closing boundary",
            "--a.b\r\nno header\r\n\r\n\r\n--a.b--",
            "no colon",
            "--a.b\r\n".repeat(20_000) + "--a.b--",
            "more than 10000 parts",
            "--a.b\r\nA: " + "x".repeat(20_000) + "\r\n\r\n\r\n--a.b--",
            "headers take more")
        .forEach(
            (body, fault) ->
                assertThatThrownBy(multipart(body)::parts)
                    .isInstanceOf(DecodeException.class)
                    .hasMessageContaining(fault));
    assertThatThrownBy(answered(MockReply.text("x"))::parts).hasMessageContaining("text/plain");
  }

  @Test
  void aResponseNamesTheRequestThatGotIt() {
    MockHandler mock =
        MockHandler.create()
            .on("POST", "/a", MockReply.status(303).withHeader("Location", "/b"))
            .on("GET", "/b", MockReply.text("b"));
    try (FetchClient cached =
        FetchClient.builder()
            .baseUrl("http://origin.test")
            .fetchHandler(mock)
            .plugin(Cache.builder().build())
            .plugin(RequestId.create())
            .build()) {
      Request lastHop = cached.post("/a").send().request();
      assertThat(lastHop.method() + lastHop.url().path()).isEqualTo("GET/b");
      assertThat(lastHop.header("X-Request-Id")).isPresent();

      cached.get("/b").header("X-Request-Id", "first").discard();
      Response hit = cached.get("/b").header("X-Request-Id", "second").send();
      assertThat(hit.source()).isEqualTo(Response.Source.FRESH_CACHE);
      assertThat(hit.request().header("X-Request-Id")).contains("second");
    }
    assertThatThrownBy(() -> Response.of(200, new byte[0]).request())
        .isInstanceOf(IllegalStateException.class);
  }
}
