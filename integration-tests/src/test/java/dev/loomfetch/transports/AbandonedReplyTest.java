package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.jdk.JdkTransport;
import java.io.IOException;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.net.http.HttpClient;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An exchange that ends early leaves nothing in a client that stays open. */
@Tag("slow")
class AbandonedReplyTest {
  private static final int ROUNDS = 3;
  private static final int LARGE = 2 << 20;

  private final ScriptedServer server = ScriptedServer.start(AbandonedReplyTest::answer);
  private final Map<String, Reference<RequestBody>> sent = new HashMap<>();

  @AfterEach
  void stopTheServer() {
    server.close();
  }

  private static void answer(Exchange exchange) throws IOException {
    switch (exchange.request().target()) {
      case "/large" -> exchange.reply(200, new byte[LARGE]);
      case "/loop" -> exchange.reply(307, new byte[LARGE], "Location", "/loop");
      case "/garbage" -> exchange.write("not HTTP\r\n\r\n");
      case "/bad-length" -> exchange.write("HTTP/1.1 200 OK\r\nContent-Length: -2\r\n\r\nok");
      case "/long-head" -> exchange.reply(200, "ok", "Padding", "x".repeat(500_000));
      case "/interim" -> exchange.write("HTTP/1.1 103 Early Hints\r\n\r\n".repeat(100));
      case "/bad-chunk" -> {
        exchange.startChunks(200);
        exchange.write("zz\r\n");
      }
      case "/cut" -> {
        exchange.write("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf");
        exchange.close();
      }
      case "/stall" -> {
        exchange.write("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf");
        exchange.stall();
      }
      default -> exchange.stall();
    }
  }

  @OnEachTransport
  void itsRequestCanBeCollected(String transport) throws IOException {
    try (FetchClient client = Calls.client(transport, TransportSettings.builder())) {
      endInEveryWay(client);
      assertAllAreCollected();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"jdk", "jetty"})
  void itsRequestCanBeCollectedOverHttp2(String transport) throws IOException {
    Authority authority = Authority.create();
    TransportSettings.Builder settings =
        TransportSettings.builder().trustStore(authority.trustStore()).http2(true);
    try (Http2Server echo = new Http2Server(authority, 100, -1);
        FetchClient client = Calls.client(transport, settings)) {
      // A connection may remember its first exchange and its last.
      client.get(echo.url("/")).send();
      for (int i = 0; i < ROUNDS; i++) {
        giveUp(client, echo.url("/"), LARGE);
        assertFails(post(client, echo.url("/short"), 1));
        assertFails(post(client, echo.url("/stall"), 1).timeout("100ms"));
      }
      client.get(echo.url("/")).send();
      assertAllAreCollected();
    }
  }

  @Test
  void aWrappedJdkClientCanStillShutDownGracefully() throws Exception {
    HttpClient wrapped = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    try (FetchClient client =
        FetchClient.builder().fetchHandler(JdkTransport.wrap(wrapped)).build()) {
      endInEveryWay(client);
      wrapped.shutdown();
      assertThat(wrapped.awaitTermination(Await.PATIENCE)).isTrue();
    } finally {
      wrapped.shutdownNow();
    }
  }

  private void endInEveryWay(FetchClient client) throws IOException {
    for (int i = 0; i < ROUNDS; i++) {
      giveUp(client, server.url("/large"), 1);
      for (String path :
          List.of(
              "/loop", "/garbage", "/bad-length", "/long-head", "/interim", "/bad-chunk", "/cut")) {
        assertFails(post(client, server.url(path), 1));
      }
      assertFails(post(client, server.url("/stall"), 1).timeout("100ms"));
      assertFails(post(client, server.url("/silence"), 1).timeout("100ms"));
    }
  }

  /** Leaves a large reply by a close, by an abort and by a guard, with more of it waiting. */
  private void giveUp(FetchClient client, String url, int size) throws IOException {
    try (Response reply = post(client, url, size).stream()) {
      assertThat(reply.bodyStream().readNBytes(100_000)).hasSize(100_000);
    }
    AbortSignal signal = new AbortSignal();
    try (Response reply = post(client, url, size).signal(signal).stream()) {
      assertThat(reply.bodyStream().readNBytes(100_000)).hasSize(100_000);
      signal.abort();
      assertThatThrownBy(reply::bytes).isInstanceOf(AbortedException.class);
    }
    assertFails(post(client, url, size).maxBodyBytes(100_000));
  }

  private Call post(FetchClient client, String url, int size) {
    RequestBody body = RequestBody.of(new byte[size], "");
    sent.put("call " + sent.size() + " to " + url, new WeakReference<>(body));
    return client.post(url).body(body);
  }

  private static void assertFails(Call call) {
    assertThatThrownBy(call::send).isInstanceOf(FetchException.class);
  }

  private void assertAllAreCollected() {
    Await.within(
        Await.PATIENCE,
        () -> {
          System.gc();
          sent.values().removeIf(body -> body.refersTo(null));
          return sent.isEmpty();
        });
    assertThat(sent.keySet()).isEmpty();
  }
}
