package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.NetworkException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ProxyServer;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.TransportSettings;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass(name = "{0}")
@ValueSource(strings = {"jdk", "jetty"})
@Tag("slow")
class Http2Test {
  private static final Authority AUTHORITY = Authority.create();

  private final String transport;
  private final TransportSettings.Builder settings =
      TransportSettings.builder().trustStore(AUTHORITY.trustStore()).http2(true);

  Http2Test(String transport) {
    this.transport = transport;
  }

  @Test
  void bodiesTravelBothWaysOnOneConnection() {
    byte[] large = new byte[3 << 20];
    new Random(1).nextBytes(large);
    try (Http2Server server = new Http2Server(AUTHORITY, 100, -1);
        FetchClient client = Calls.client(transport, settings)) {
      Response small =
          client.post(server.url("/a%20b?c=%2B")).body(RequestBody.of("hi", "")).send();
      assertThat(small.protocol()).isEqualTo("HTTP/2");
      assertThat(small.text()).isEqualTo("hi");
      assertThat(small.headers().toMap().keySet()).noneMatch(name -> name.startsWith(":"));
      RequestBody stream = RequestBody.ofStream(new ByteArrayInputStream(large), "");
      assertThat(client.put(server.url("/")).body(stream).bytes()).isEqualTo(large);
      assertThat(client.head(server.url("/")).send().bytes()).isEmpty();
      assertThat(server.processed).first().isEqualTo("/a%20b?c=%2B");
      assertThat(server.requestsByConnection).hasSize(1);
    }
  }

  @Test
  void fallsBackWhereTheServerHasOnlyHttp11() throws Exception {
    String type = "text/plain; charset=UTF-8";
    ScriptedServer.Script script = exchange -> exchange.reply(200, "ok", "Content-Type", type);
    try (ScriptedServer secure = ScriptedServer.builder().tls(AUTHORITY.server()).start(script);
        ScriptedServer plain = ScriptedServer.start(script);
        FetchClient client = Calls.client(transport, settings)) {
      assertThat(Calls.atOnce(6, i -> client.get((i % 2 == 0 ? secure : plain).url("/")).send()))
          .allSatisfy(
              reply -> {
                assertThat(reply.protocol()).isEqualTo("HTTP/1.1");
                assertThat(reply.header("Content-Type")).contains(type);
              });
      assertThat(plain.requests()).noneMatch(request -> request.headers().contains("Upgrade"));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"GET", "POST"})
  void streamLimitAndGoAwayLoseAndRepeatNothing(String method) throws Exception {
    try (Http2Server server = new Http2Server(AUTHORITY, 2, 5);
        FetchClient client = Calls.client(transport, settings)) {
      // The second and third bursts meet warm connections, whose limit the client knows.
      for (int burst = 0; burst < 3; burst++) {
        String path = "/" + burst + "-";
        assertThat(Calls.atOnce(20, i -> client.request(method, server.url(path + i)).send()))
            .allMatch(reply -> reply.status() == 200 && reply.protocol().equals("HTTP/2"));
      }
      for (int i = 0; server.goAways.get() == 0 && i < 200; i++) {
        assertThat(client.request(method, server.url("/more-" + i)).send().status()).isEqualTo(200);
      }
      assertThat(server.processed).hasSizeGreaterThanOrEqualTo(60).doesNotHaveDuplicates();
      assertThat(server.goAways).hasPositiveValue();
    }
  }

  @Test
  void closingOneStreamLeavesItsConnectionToTheOthers() throws IOException {
    try (Http2Server server = new Http2Server(AUTHORITY, 100, -1);
        FetchClient client = Calls.client(transport, settings)) {
      try (Response stalled = client.get(server.url("/stall")).stream()) {
        assertThat(stalled.bodyStream().read()).isEqualTo('x');
        assertThat(client.get(server.url("/")).send().status()).isEqualTo(200);
      }
      Await.until("the server sees the reset", () -> server.resets.get() == 1);
      assertThat(client.get(server.url("/")).send().status()).isEqualTo(200);
      assertThat(server.requestsByConnection).hasSize(1);
    }
  }

  @Test
  void cutBodyIsAFailure() {
    try (Http2Server server = new Http2Server(AUTHORITY, 100, -1);
        FetchClient client = Calls.client(transport, settings)) {
      assertThatThrownBy(() -> client.post(server.url("/short")).send())
          .isInstanceOfSatisfying(
              NetworkException.class, e -> assertThat(e.mayHaveBeenSent()).isTrue());
      assertThat(server.processed).hasSize(1);
    }
  }

  @Test
  void worksThroughATunnel() {
    try (Http2Server server = new Http2Server(AUTHORITY, 100, -1);
        ProxyServer proxy = ProxyServer.start();
        FetchClient client = Calls.client(transport, settings.proxy("127.0.0.1:" + proxy.port()))) {
      assertThat(client.get(server.url("/")).send().protocol()).isEqualTo("HTTP/2");
      assertThat(proxy.requests()).singleElement().matches(seen -> seen.method().equals("CONNECT"));
    }
  }
}
