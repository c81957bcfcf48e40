package dev.loomfetch.realservers;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.NetworkException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.daemon.Daemon;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transports.OnJettyAndApache;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Targets are loopback addresses, never names, which microsocks would give to a real resolver. */
class MicrosocksTest {
  private static final Authority AUTHORITY = Authority.create();

  @TempDir Path folder;
  private Daemon daemon;
  private int port;

  @BeforeEach
  void start() throws IOException {
    String program =
        Daemon.require(Daemon.installed("microsocks").stream().findFirst(), "microsocks");
    port = Daemon.freePort();
    // It prints nothing when it is ready, and exits if the port is taken.
    daemon =
        Daemon.start(
            folder,
            "",
            () ->
                List.of(program, "-i", "127.0.0.1", "-p", "" + port, "-u", "ann", "-P", "s3:cret"));
    Await.until("microsocks listens", this::listens);
    assertThat(daemon.log()).doesNotContain("in use");
  }

  private boolean listens() {
    try (Socket probe = new Socket(InetAddress.getLoopbackAddress(), port)) {
      return probe.isConnected();
    } catch (IOException e) {
      return false;
    }
  }

  @AfterEach
  void stop() {
    if (daemon != null) {
      daemon.close();
    }
  }

  private FetchClient client(String transport, String userInfo) {
    return FetchClient.builder()
        .transport(transport)
        .transportSettings(
            TransportSettings.builder()
                .trustStore(AUTHORITY.trustStore())
                .proxy("socks5://" + userInfo + "127.0.0.1:" + port)
                .build())
        .build();
  }

  @OnJettyAndApache
  void plainAndTlsCallsGoThroughAndKeepTheirConnections(String transport) {
    for (ScriptedServer.Builder kind :
        List.of(ScriptedServer.builder(), ScriptedServer.builder().tls(AUTHORITY.server()))) {
      try (ScriptedServer server = kind.start(x -> x.reply(200, x.request().target()));
          FetchClient api = client(transport, "ann:s3%3Acret@")) {
        assertThat(api.post(server.url("127.0.0.1", "/a")).text()).isEqualTo("/a");
        assertThat(api.post(server.url("127.0.0.1", "/b")).text()).isEqualTo("/b");
        assertThat(server.acceptedConnections()).isEqualTo(1);
        assertThat(server.requests()).allMatch(r -> r.header("Proxy-Authorization").isEmpty());
        assertThat(daemon.log()).contains("127.0.0.1:" + server.port());
      }
    }
  }

  @OnJettyAndApache
  void aRefusalNamesItsCause(String transport) {
    Map<String, String> causes =
        Map.of(
            "",
            "wants a login",
            "ann:wrong@",
            "did not accept the login",
            "ann:s3%3Acret@",
            "host refused");
    try (DeadPort dead = DeadPort.refusing()) {
      causes.forEach(
          (userInfo, cause) -> {
            try (FetchClient api = client(transport, userInfo)) {
              assertThatThrownBy(api.post(dead.url("/"))::text)
                  .hasMessageContaining(cause)
                  .isInstanceOfSatisfying(
                      NetworkException.class, e -> assertThat(e.mayHaveBeenSent()).isFalse());
            }
          });
    }
  }

  /** A scripted proxy stands in here, since the name must reach no resolver. */
  @OnJettyAndApache
  void aNameIsLeftToTheProxy(String transport) throws Exception {
    try (ServerSocket proxy = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        FetchClient api =
            FetchClient.builder()
                .transport(transport)
                .transportSettings(
                    TransportSettings.builder()
                        .proxy("socks5://127.0.0.1:" + proxy.getLocalPort())
                        .build())
                .build()) {
      proxy.setSoTimeout(20_000);
      CompletableFuture<String> call =
          CompletableFuture.supplyAsync(
              api.get("http://inner.test:81/")::text, Thread::startVirtualThread);
      try (Socket socket = proxy.accept()) {
        assertThat(socket.getInputStream().readNBytes(3)).containsExactly(5, 1, 0);
        socket.getOutputStream().write(new byte[] {5, 0});
        assertThat(new String(socket.getInputStream().readNBytes(17), ISO_8859_1))
            .isEqualTo("\5\1\0\3\ninner.test\0Q");
        socket.getOutputStream().write(new byte[] {5, 4});
        assertThatThrownBy(() -> call.get(20, SECONDS))
            .hasMessageContaining("unknown or unreachable");
      }
    }
  }
}
