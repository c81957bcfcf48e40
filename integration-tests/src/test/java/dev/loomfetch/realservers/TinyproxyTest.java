package dev.loomfetch.realservers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.NetworkException;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.daemon.Daemon;
import dev.loomfetch.realservers.Nginx.Site;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Targets are loopback addresses, never names, which tinyproxy would give to a real resolver. */
class TinyproxyTest {
  @TempDir static Path folder;
  private static Nginx nginx;
  private static Proxy open;
  private static Proxy guarded;

  private record Proxy(Daemon daemon, String url) {}

  /** They start with the first test, so that a missing server shows as each test's skip. */
  @BeforeEach
  void startOnce() throws IOException {
    String program =
        Daemon.require(Daemon.installed("tinyproxy").stream().findFirst(), "tinyproxy");
    nginx = nginx == null ? new Nginx(folder) : nginx;
    open = open == null ? start(program, "") : open;
    guarded = guarded == null ? start(program, "BasicAuth ann s3cret") : guarded;
  }

  private static Proxy start(String program, String directive) throws IOException {
    AtomicInteger port = new AtomicInteger();
    Daemon daemon =
        Daemon.start(
            folder,
            "Accepting connections",
            () -> {
              port.set(Daemon.freePort());
              Path file =
                  Files.writeString(
                      Files.createTempFile(folder, "tinyproxy", ".conf"),
                      """
                      Listen 127.0.0.1
                      Port %d
                      ConnectPort %d
                      ViaProxyName "test"
                      LogLevel Info
                      %s
                      """
                          .formatted(port.get(), nginx.port(Site.TLS), directive));
              return List.of(program, "-d", "-c", file.toString());
            });
    return new Proxy(daemon, "http://127.0.0.1:" + port);
  }

  @AfterAll
  static void stop() {
    Stream.of(open, guarded).filter(Objects::nonNull).forEach(proxy -> proxy.daemon().close());
    if (nginx != null) {
      nginx.close();
    }
    nginx = null;
    open = null;
    guarded = null;
  }

  private static FetchClient client(String transport, TransportSettings.Builder settings) {
    return FetchClient.builder().transport(transport).transportSettings(settings.build()).build();
  }

  private static TransportSettings.Builder through(Proxy proxy) {
    return nginx.trusted().proxy(proxy.url());
  }

  @OnEachTransport
  void plainRequestsAreForwarded(String transport) {
    try (FetchClient api = client(transport, through(open))) {
      Response text = api.get(nginx.url(Site.PLAIN) + "/text").send();
      assertThat(text.text()).isEqualTo(Nginx.TEXT);
      assertThat(text.header("Via").orElseThrow()).contains("tinyproxy");
    }
  }

  /** Tinyproxy closes after each reply without saying so, and nothing may be sent twice for it. */
  @OnEachTransport
  void aRunOfPlainRequestsSurvivesItsUnannouncedCloses(String transport) {
    try (FetchClient api = client(transport, through(open))) {
      for (int i = 0; i < 30; i++) {
        String path = "/echo/" + transport + i;
        try {
          assertThat(api.post(nginx.url(Site.PLAIN) + path).textBody("x").text()).isEqualTo(path);
        } catch (NetworkException lost) {
          // The JDK's pool cannot be told to drop a connection, so there a POST may meet the close.
          assertThat(transport).as(lost.getMessage()).isEqualTo("jdk");
          assertThat(lost.mayHaveBeenSent()).isTrue();
        }
      }
    }
    assertThat(nginx.served().stream().filter(line -> line.startsWith("POST")))
        .doesNotHaveDuplicates();
  }

  @OnEachTransport
  void httpsGoesThroughOneTunnel(String transport) {
    long before = tunnels();
    boolean http2 = !transport.equals("apache");
    try (FetchClient api = client(transport, through(open).http2(http2))) {
      for (int i = 0; i < 2; i++) {
        Response text = api.get(nginx.url(Site.TLS) + "/text").send();
        assertThat(text.text()).isEqualTo(Nginx.TEXT);
        assertThat(text.protocol()).isEqualTo(http2 ? "HTTP/2" : "HTTP/1.1");
      }
    }
    assertThat(tunnels()).isEqualTo(before + 1);
  }

  private static long tunnels() {
    return open.daemon().log().lines().filter(line -> line.contains("): CONNECT ")).count();
  }

  @OnEachTransport
  void credentialsReachTheProxyAndNotTheOrigin(String transport) {
    try (FetchClient api = client(transport, through(guarded).proxyCredentials("ann", "s3cret"))) {
      for (Site site : List.of(Site.PLAIN, Site.TLS)) {
        assertThat(api.get(nginx.url(site) + "/proxy-credentials").text()).isEqualTo("[]");
      }
    }
  }

  @OnEachTransport
  void aRefusedTunnelIsNeverTakenForTheOriginsReply(String transport) {
    try (FetchClient nobody = client(transport, through(guarded));
        FetchClient wrong = client(transport, through(guarded).proxyCredentials("ann", "guessed"));
        FetchClient anybody = client(transport, through(open))) {
      assertThat(nobody.get(nginx.url(Site.PLAIN) + "/text").send().status()).isEqualTo(407);
      assertRefused(nobody, Site.TLS, "407");
      assertRefused(wrong, Site.TLS, "40");
      assertRefused(anybody, Site.MUTUAL, "403");
    }
  }

  private static void assertRefused(FetchClient api, Site site, String status) {
    NetworkException refused =
        catchThrowableOfType(NetworkException.class, () -> api.post(nginx.url(site)).send());
    assertThat(refused).hasMessageContaining("status " + status).hasMessageNotContaining("guessed");
    assertThat(refused.kind()).isEqualTo(NetworkException.Kind.PROXY);
    assertThat(refused.mayHaveBeenSent()).isFalse();
  }
}
