package dev.loomfetch.compression;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.aayushatharva.brotli4j.Brotli4jLoader;
import com.aayushatharva.brotli4j.encoder.Encoder;
import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdOutputStream;
import dev.loomfetch.AbortedException;
import dev.loomfetch.GuardException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.mock.MockHandler;
import dev.loomfetch.mock.MockReply;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DecodersTest {
  private static final String TEXT =
      IntStream.range(0, 60_000).mapToObj(i -> "é" + i * 7919).toList().toString();
  private static final List<String> CODINGS = List.of("br", "zstd");

  private static byte[] pack(String coding, byte[] plain) throws IOException {
    Brotli4jLoader.ensureAvailability();
    return coding.equals("br")
        ? Encoder.compress(plain, new Encoder.Parameters().setQuality(5))
        : Zstd.compress(plain);
  }

  private static FetchClient mocked(MockHandler mock) {
    return FetchClient.builder().baseUrl("http://origin.test").fetchHandler(mock).build();
  }

  private static void assertFails(
      String coding, byte[] body, Consumer<Call> reader, Class<?> type, String words) {
    try (FetchClient api =
        mocked(
            MockHandler.create()
                .on(
                    "GET",
                    "/",
                    MockReply.bytes(body, "").withHeader("Content-Encoding", coding)))) {
      assertThatThrownBy(() -> reader.accept(api.get("/")))
          .isInstanceOf(type)
          .hasMessageContaining(words);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"jdk", "jetty", "apache"})
  void bothCodingsAreOfferedAndUndoneOnOneConnection(String transport) {
    ScriptedServer.Script script =
        x -> {
          String codings = x.request().path().substring(1);
          byte[] body = TEXT.getBytes(UTF_8);
          for (String coding : codings.split(",", -1)) {
            body = pack(coding, body);
          }
          x.reply(200, body, "Content-Encoding", codings);
        };
    try (ScriptedServer server = ScriptedServer.start(script);
        FetchClient api =
            FetchClient.builder().transport(transport).baseUrl(server.url()).build()) {
      for (String codings : List.of("br", "zstd", "br,zstd")) {
        assertThat(api.get(codings).text()).isEqualTo(TEXT);
        assertThat(api.get(codings).lines().stream().toList()).containsExactly(TEXT);
      }
      assertThat(server.awaitRequest(1).header("Accept-Encoding"))
          .contains("gzip, deflate, br, zstd");
      assertThat(server.awaitRequest(2).header("Accept-Encoding")).contains("gzip, deflate, zstd");
      assertThat(server.acceptedConnections()).isEqualTo(1);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"jdk", "jetty", "apache"})
  void aZstdLineArrivesBeforeTheNextIsSentAndAnAbortEndsTheWait(String transport)
      throws IOException {
    ByteArrayOutputStream flushed = new ByteArrayOutputStream();
    try (ZstdOutputStream out = new ZstdOutputStream(flushed)) {
      out.write("first\n".getBytes(UTF_8));
      out.flush();
      ScriptedServer.Script script =
          x -> {
            x.startChunks(200, "Content-Encoding", "zstd");
            x.chunk(flushed.toByteArray());
            x.stall();
          };
      try (ScriptedServer server = ScriptedServer.start(script);
          FetchClient api = FetchClient.builder().transport(transport).build()) {
        Iterator<String> lines = api.get(server.url()).lines().iterator();
        assertThat(lines.next()).isEqualTo("first");
        CompletableFuture<String> next =
            CompletableFuture.supplyAsync(lines::next, Thread::startVirtualThread);
        api.abortAll();
        assertThatThrownBy(next::join).hasCauseInstanceOf(AbortedException.class);
      }
    }
  }

  @Test
  void theCacheKeyDoesNotDependOnTheDecodersPresent() {
    List<String> seenByPlugins = new ArrayList<>();
    try (FetchClient api =
        mocked(
            MockHandler.create()
                .on("GET", "/", MockReply.status(200).withHeader("Content-Encoding", "br")))) {
      Call call =
          api.get("/")
              .interceptRequest(
                  request -> {
                    seenByPlugins.addAll(request.headers().all("Accept-Encoding"));
                    return request;
                  });
      assertThat(call.bytes()).isEmpty();
    }
    assertThat(seenByPlugins).containsExactly("gzip, deflate");
  }

  @Test
  void theSizeLimitsCountDecodedBytes() throws IOException {
    for (String coding : CODINGS) {
      byte[] bomb = pack(coding, new byte[20 << 20]);
      assertFails(
          coding,
          bomb,
          call -> call.maxBodyBytes(1 << 20).bytes(),
          GuardException.class,
          "maxBodyBytes");
      assertFails(
          coding,
          bomb,
          call -> call.maxStreamBytes(1 << 20).stream().bytes(),
          GuardException.class,
          "maxStreamBytes");
    }
  }

  /** A frame of one raw block, "hi", that asks for a window of 2^windowLog (RFC 8878, 3.1.1). */
  private static byte[] frameWithWindow(int windowLog) {
    return HexFormat.of().parseHex("28b52ffd00%02x1100006869".formatted((windowLog - 10) << 3));
  }

  @Test
  void aZstdWindowOverEightMebibytesIsRefused() {
    MockReply allowed =
        MockReply.bytes(frameWithWindow(23), "").withHeader("Content-Encoding", "zstd");
    try (FetchClient api = mocked(MockHandler.create().on("GET", "/", allowed))) {
      assertThat(api.get("/").text()).isEqualTo("hi");
    }
    assertFails("zstd", frameWithWindow(24), Call::text, NetworkException.class, "too much memory");
  }

  @Test
  void aBodyCutAnywhereOrOfAnotherFormatIsAFailureThatNamesTheCoding() throws IOException {
    for (String coding : CODINGS) {
      byte[] whole = pack(coding, TEXT.substring(0, 300).getBytes(UTF_8));
      for (int length = 1; length < whole.length; length++) {
        assertFails(
            coding,
            Arrays.copyOf(whole, length),
            Call::text,
            NetworkException.class,
            coding + " body");
      }
      assertFails(
          coding,
          "plain text".getBytes(UTF_8),
          Call::text,
          NetworkException.class,
          coding + " body");
    }
  }
}
