package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.NetworkException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.ProxyServer;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transports.FrameServer.Peer;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Cases in which Jetty, left to itself, loses a reply, strands a call or keeps a socket. */
@Tag("slow")
class JettyAssumptionsTest {
  private static final Authority AUTHORITY = Authority.create();

  private final TransportSettings.Builder settings =
      TransportSettings.builder().trustStore(AUTHORITY.trustStore()).http2(true);

  private static <T> Future<T> start(Callable<T> call) {
    FutureTask<T> task = new FutureTask<>(call);
    Thread.startVirtualThread(task);
    return task;
  }

  @ParameterizedTest(name = "GOAWAY first: {0}")
  @ValueSource(booleans = {true, false})
  void aReplyThatHasArrivedOutlivesItsConnection(boolean goAway) throws Exception {
    try (FrameServer server = new FrameServer(AUTHORITY);
        FetchClient client = Calls.client("jetty", settings)) {
      Future<Response> call = start(() -> client.get(server.url()).stream());
      Peer peer = server.accept();
      int stream = peer.awaitRequest();
      peer.head(stream).flush();
      try (Response reply = call.get()) {
        if (goAway) {
          peer.goAway(stream);
        }
        for (int i = 1; i <= 10; i++) {
          peer.data(stream, 1000, i == 10);
        }
        peer.hangUp();
        peer.awaitClose();
        assertThat(reply.bodyStream().readAllBytes()).hasSize(10_000);
      }
    }
  }

  @Test
  void aReplyThatIsCutAfterGoAwayFails() throws Exception {
    try (FrameServer server = new FrameServer(AUTHORITY);
        FetchClient client = Calls.client("jetty", settings)) {
      Future<Response> call = start(() -> client.post(server.url()).send());
      Peer peer = server.accept();
      int stream = peer.awaitRequest();
      peer.goAway(stream).head(stream).data(stream, 1000, false).hangUp();
      assertThatThrownBy(call::get)
          .cause()
          .isInstanceOfSatisfying(
              NetworkException.class, e -> assertThat(e.mayHaveBeenSent()).isTrue());
    }
  }

  /** Trailers close a stream in the parser, and the last one closes the connection. */
  @Test
  void repliesThatEndInTrailersAfterGoAwayAreAllDelivered() throws Exception {
    try (FrameServer server = new FrameServer(AUTHORITY);
        FetchClient client = Calls.client("jetty", settings)) {
      List<Future<byte[]>> calls = new ArrayList<>();
      calls.add(start(() -> client.get(server.url()).bytes()));
      Peer peer = server.accept();
      int last = peer.awaitRequest();
      for (int i = 1; i < 300; i++) {
        calls.add(start(() -> client.get(server.url()).bytes()));
        last = peer.awaitRequest();
      }
      peer.sync();
      peer.goAway(last);
      for (int stream = 1; stream <= last; stream += 2) {
        peer.head(stream).data(stream, 3, false).trailers(stream);
      }
      peer.flush();
      for (Future<byte[]> call : calls) {
        assertThat(call.get()).hasSize(3);
      }
    }
  }

  @Test
  void aSecondGoAwayMovesTheStreamsThatItExcludes() throws Exception {
    try (FrameServer server = new FrameServer(AUTHORITY);
        FetchClient client = Calls.client("jetty", settings)) {
      Future<byte[]> kept = start(() -> client.post(server.url()).bytes());
      Peer first = server.accept();
      int low = first.awaitRequest();
      Future<byte[]> moved = start(() -> client.post(server.url()).bytes());
      first.goAway(first.awaitRequest()).goAway(low).flush();
      Peer second = server.accept();
      second.reply(second.awaitRequest(), 2).flush();
      first.reply(low, 1).flush();
      assertThat(kept.get()).hasSize(1);
      assertThat(moved.get()).hasSize(2);
    }
  }

  @ParameterizedTest(name = "by GOAWAY: {0}")
  @ValueSource(booleans = {true, false})
  void anUploadThatIsTurnedAwayHalfSentMovesToAnotherConnection(boolean goAway) throws Exception {
    RequestBody pastTheWindow = RequestBody.of(new byte[100_000], "");
    try (FrameServer server = new FrameServer(AUTHORITY);
        FetchClient client = Calls.client("jetty", settings)) {
      Future<Response> call = start(() -> client.post(server.url()).body(pastTheWindow).send());
      Peer first = server.accept();
      int stream = first.awaitRequest();
      (goAway ? first.goAway(0) : first.refuse(stream)).hangUp();
      Peer second = server.accept();
      int again = second.awaitRequest();
      second.reply(again, 2).goAway(again).hangUp();
      assertThat(call.get().bytes()).hasSize(2);
    }
  }

  @Test
  void unreadRepliesLeaveTheConnectionsWindowToOthers() throws Exception {
    try (FrameServer server = new FrameServer(AUTHORITY);
        FetchClient client = Calls.client("jetty", settings)) {
      Future<byte[]> call = start(() -> client.get(server.url()).bytes());
      Peer peer = server.accept();
      int stream = peer.awaitRequest();
      // Jetty tops the window up only when half of it has been read.
      assertThat(peer.connectionWindow / 2).isGreaterThan(250 * peer.streamWindow);
      peer.reply(stream, 1).flush();
      assertThat(call.get()).hasSize(1);
    }
  }

  @Test
  void anIdleConnectionIsClosedThoughTheServerIgnoresGoAway() throws Exception {
    try (FrameServer server = new FrameServer(AUTHORITY);
        FetchClient client = Calls.client("jetty", settings.idleTimeout(Duration.ofMillis(50)))) {
      Future<byte[]> call = start(() -> client.get(server.url()).bytes());
      Peer peer = server.accept();
      peer.reply(peer.awaitRequest(), 1).flush();
      assertThat(call.get()).hasSize(1);
      peer.awaitClose();
    }
  }

  @Test
  void headersPastTheServersLimitAreNotSentAndSpareTheConnection() throws Exception {
    try (FrameServer server = new FrameServer(AUTHORITY);
        FetchClient client = Calls.client("jetty", settings)) {
      Future<Response> call =
          start(() -> client.post(server.url()).header("X-Long", "x".repeat(9000)).send());
      Peer peer = server.accept(FrameServer.MAX_HEADER_LIST_SIZE, 4096);
      assertThatThrownBy(call::get)
          .cause()
          .hasMessageContaining("has headers past the limit of its HTTP/2 connection")
          .isInstanceOfSatisfying(
              NetworkException.class, e -> assertThat(e.mayHaveBeenSent()).isFalse());
      Future<byte[]> next =
          start(() -> client.get(server.url()).header("X-Long", "x".repeat(3400)).bytes());
      peer.reply(peer.awaitRequest(), 1).flush();
      assertThat(next.get()).hasSize(1);
    }
  }

  @Test
  void aProxysNameMayHaveAnUnderscore() throws Exception {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    ScriptedServer.Script ok = exchange -> exchange.reply(200, "ok");
    try (ScriptedServer secure = ScriptedServer.builder().tls(AUTHORITY.server()).start(ok);
        ScriptedServer plain = ScriptedServer.start(ok);
        ProxyServer proxy = ProxyServer.requiring("ann", "secret");
        FetchClient client =
            Calls.client(
                "jetty",
                settings
                    .resolver(host -> List.of(loopback))
                    .proxy("egress_proxy:" + proxy.port())
                    .proxyCredentials("ann", "secret"))) {
      assertThat(client.get(secure.url("/")).text()).isEqualTo("ok");
      assertThat(client.get(plain.url("/")).text()).isEqualTo("ok");
      assertThat(proxy.requests()).hasSize(2);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"/caf%E9", "/a%00b", "/%C3", "/..;/x", "/a;b/%2F//c?%FF"})
  void aPathIsSentAsItIsThoughJettyCouldNotDecodeIt(String target) throws IOException {
    try (ScriptedServer server = ScriptedServer.start(exchange -> exchange.reply(200, "ok"));
        FetchClient client = Calls.client("jetty", settings)) {
      assertThat(client.get(server.url(target)).text()).isEqualTo("ok");
      assertThat(server.requests()).singleElement().matches(seen -> seen.target().equals(target));
    }
  }
}
