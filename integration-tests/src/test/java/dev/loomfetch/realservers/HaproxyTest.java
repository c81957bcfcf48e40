package dev.loomfetch.realservers;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.RequestBody;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Identity;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.daemon.Daemon;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transports.OnJettyAndApache;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;

/** HAProxy in front of a scripted server. */
@Tag("slow")
class HaproxyTest {
  private static final Authority AUTHORITY = Authority.create();

  @TempDir Path folder;
  private final ScriptedServer origin = ScriptedServer.start(x -> x.reply(200, x.request().path()));
  private Daemon daemon;
  private int plainPort;
  private int tlsPort;

  @BeforeEach
  void start() throws IOException {
    String program = Daemon.require(Daemon.installed("haproxy").stream().findFirst(), "haproxy");
    Identity identity = AUTHORITY.server();
    Files.writeString(
        folder.resolve("server.pem"), identity.certificatePem() + identity.privateKeyPem());
    daemon =
        Daemon.start(
            folder,
            "Loading success",
            () -> {
              plainPort = Daemon.freePort();
              do {
                tlsPort = Daemon.freePort();
              } while (tlsPort == plainPort);
              Files.writeString(
                  folder.resolve("haproxy.cfg"),
                  """
          global
            nbthread 1
            maxconn 200
          defaults
            mode http
            option idle-close-on-response
            timeout connect 30s
            timeout client 30s
            timeout server 30s
            timeout http-keep-alive 1s
          listen front
            bind 127.0.0.1:%d
            bind 127.0.0.1:%d ssl crt server.pem
            http-request deny deny_status 413 if { req.hdr_val(content-length) gt 1000000 }
            http-response set-header X-Worker %%pid
            server origin 127.0.0.1:%d
          """
                      .formatted(plainPort, tlsPort, origin.port()));
              return List.of(program, "-W", "-db", "-f", "haproxy.cfg", "-p", "haproxy.pid");
            });
  }

  @AfterEach
  void stop() {
    origin.close();
    if (daemon != null) {
      daemon.close();
    }
  }

  private FetchClient client(String transport, boolean tls) {
    return FetchClient.builder()
        .transport(transport)
        .baseUrl(tls ? "https://127.0.0.1:" + tlsPort : "http://127.0.0.1:" + plainPort)
        .transportSettings(TransportSettings.builder().trustStore(AUTHORITY.trustStore()).build())
        .build();
  }

  @OnEachTransport
  void aPostAfterAnIdleCloseTakesANewConnection(String transport) throws IOException {
    try (FetchClient api = client(transport, true)) {
      assertThat(api.post("/a").text()).isEqualTo("/a");
      awaitTheIdleCloseOfALaterConnection();
      if (transport.equals("jdk")) {
        // Both closes can fall into one millisecond. The other transports look at a connection
        // before they use it, but the JDK's client learns of a close on its own threads, later.
        awaitTheIdleCloseOfALaterConnection();
      }
      assertThat(api.post("/b").text()).isEqualTo("/b");
      assertThat(origin.requests())
          .extracting(ReceivedRequest::path)
          .filteredOn(path -> !path.equals("/later"))
          .containsExactly("/a", "/b");
    }
  }

  /** That connection has the same timeout, so the client's has been closed by then. */
  private void awaitTheIdleCloseOfALaterConnection() throws IOException {
    try (Socket later = new Socket(InetAddress.getLoopbackAddress(), plainPort)) {
      later.setSoTimeout(20_000);
      later.getOutputStream().write("GET /later HTTP/1.1\r\nHost: a\r\n\r\n".getBytes(UTF_8));
      assertThat(later.getInputStream().readAllBytes()).asString(UTF_8).endsWith("/later");
    }
  }

  @OnEachTransport
  void aReloadMovesTheClientToTheNewWorkerAndRepeatsNoPost(String transport) throws IOException {
    try (FetchClient api = client(transport, false)) {
      Optional<String> old = api.post("/0").send().header("X-Worker");
      long master = Long.parseLong(Files.readString(folder.resolve("haproxy.pid")).strip());
      // A master that has only just started ignores the signal.
      Await.until(
          "HAProxy reloads",
          () ->
              Daemon.succeeds("sh", "-c", "kill -USR2 " + master)
                  && Await.within(Duration.ofSeconds(3), () -> daemon.log().contains("Reloading")));
      AtomicInteger posts = new AtomicInteger();
      Await.until(
          "the new worker answers",
          () -> !api.post("/" + posts.incrementAndGet()).send().header("X-Worker").equals(old));
      assertThat(origin.requests())
          .extracting(ReceivedRequest::path)
          .doesNotHaveDuplicates()
          .hasSize(posts.get() + 1);
    }
  }

  @OnJettyAndApache
  void anEarlyRefusalIsNeverLost(String transport) {
    RequestBody body = RequestBody.of(new byte[16 << 20], "");
    for (boolean tls : List.of(false, true)) {
      try (FetchClient api = client(transport, tls)) {
        for (int i = 0; i < 10; i++) {
          assertThat(api.post("/").body(body).send().status()).isEqualTo(413);
        }
      }
    }
    assertThat(origin.requestCount()).isZero();
  }
}
