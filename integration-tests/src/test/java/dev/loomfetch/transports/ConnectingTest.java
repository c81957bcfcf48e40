package dev.loomfetch.transports;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.loomfetch.GuardException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.ProxyServer;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import javax.net.ssl.ExtendedSSLSession;
import org.junit.jupiter.api.Tag;

/** Which address a call reaches, and under which name. */
@Tag("slow")
class ConnectingTest {
  private static final InetAddress FIRST = InetAddress.getLoopbackAddress();
  private static final Authority AUTHORITY = Authority.create();

  /** Skips the test on a system that has only one loopback address. */
  private static InetAddress second() throws IOException {
    InetAddress address = InetAddress.getByAddress(new byte[] {127, 0, 0, 2});
    try (ServerSocket probe = new ServerSocket(0, 1, address)) {
      return probe.getInetAddress();
    } catch (IOException e) {
      assumeTrue(false, "127.0.0.2 is not an address of this machine");
      throw e;
    }
  }

  private static TransportSettings.Builder onLoopback() {
    return TransportSettings.builder()
        .trustStore(AUTHORITY.trustStore())
        .resolver(host -> List.of(FIRST));
  }

  private static ScriptedServer echoingSni(String certifiedName) {
    return ScriptedServer.builder()
        .tls(AUTHORITY.serverFor(certifiedName))
        .start(
            x -> {
              ExtendedSSLSession session = (ExtendedSSLSession) x.tlsSession().orElseThrow();
              x.reply(
                  200,
                  session.getRequestedServerNames().stream()
                      .map(n -> new String(n.getEncoded(), UTF_8))
                      .toList()
                      .toString());
            });
  }

  @OnJettyAndApache
  void anAddressThatNeverAnswersCostsNoShareOfTheTimeout(String transport) throws IOException {
    List<InetAddress> both = List.of(FIRST, second());
    Optional<DeadPort> stalling = DeadPort.stalling();
    assumeTrue(stalling.isPresent());
    try (DeadPort dead = stalling.get();
        ScriptedServer server =
            ScriptedServer.builder()
                .address(both.get(1))
                .port(dead.address().getPort())
                .start(x -> x.reply(200, "second"));
        FetchClient client =
            Calls.client(
                transport,
                TransportSettings.builder()
                    .connectTimeout(Duration.ofHours(1))
                    .resolver(host -> both))) {
      assertThat(client.get(server.url("origin.test", "/")).text()).isEqualTo("second");
    }
  }

  @OnJettyAndApache
  void aBusyClientFollowsANameToItsNewAddress(String transport) throws IOException {
    AtomicReference<InetAddress> answer = new AtomicReference<>(FIRST);
    Duration lifetime = Duration.ofMillis(300);
    try (ScriptedServer old = ScriptedServer.start(x -> x.reply(200, "old"));
        ScriptedServer moved =
            ScriptedServer.builder()
                .address(second())
                .port(old.port())
                .start(x -> x.reply(200, "new"));
        FetchClient client =
            Calls.client(
                transport,
                TransportSettings.builder()
                    .connectionLifetime(lifetime)
                    .resolver(host -> List.of(answer.get())))) {
      String url = old.url("origin.test", "/");
      assertThat(client.post(url).text()).isEqualTo("old");
      answer.set(moved.address().getAddress());
      long end = System.nanoTime() + lifetime.toNanos();
      while (System.nanoTime() - end < 0) {
        client.post(url).discard();
      }
      assertThat(client.post(url).text()).isEqualTo("new");
      old.awaitOpenAtMost(0);
    }
  }

  @OnEachTransport
  void anOldConnectionFinishesItsExchangeAndStartsNoOther(String transport) {
    try (ScriptedServer server =
            ScriptedServer.start(
                x -> {
                  Await.pause(Duration.ofMillis(100));
                  x.reply(200, "ok");
                });
        FetchClient client =
            Calls.client(
                transport,
                TransportSettings.builder()
                    .connectionLifetime(Duration.ofMillis(50))
                    .idleTimeout(Duration.ofSeconds(30)))) {
      assertThat(client.post(server.url("/")).text()).isEqualTo("ok");
      assertThat(client.post(server.url("/")).text()).isEqualTo("ok");
      assertThat(server.acceptedConnections()).isEqualTo(2);
      server.awaitClosed(1);
    }
  }

  @OnJettyAndApache
  void aHostWithoutADotIsNamedInTheHandshake(String transport) {
    try (ScriptedServer server = echoingSni("ledger");
        FetchClient client = Calls.client(transport, onLoopback())) {
      assertThat(client.get(server.url("ledger", "/")).text()).isEqualTo("[ledger]");
    }
  }

  @OnJettyAndApache
  void aNameWithAnUnderscoreIsMatchedAgainstTheCertificate(String transport) {
    try (ScriptedServer server = echoingSni("*.corp.test");
        FetchClient client = Calls.client(transport, onLoopback())) {
      assertThat(client.get(server.url("shop_api.corp.test", "/")).send().status()).isEqualTo(200);
      for (int resumed = 0; resumed < 2; resumed++) {
        assertThatThrownBy(client.get(server.url("shop_api.other.test", "/"))::text)
            .isInstanceOfSatisfying(
                NetworkException.class,
                e -> {
                  assertThat(e.kind()).isEqualTo(NetworkException.Kind.CERTIFICATE);
                  assertThat(e.mayHaveBeenSent()).isFalse();
                });
      }
      assertThat(server.requestCount()).isEqualTo(1);
    }
  }

  @OnJettyAndApache
  void aNameWithAnUnderscoreStillNeedsATrustedChain(String transport) {
    try (ScriptedServer server = echoingSni("*.corp.test");
        FetchClient client =
            Calls.client(transport, TransportSettings.builder().resolver(host -> List.of(FIRST)))) {
      assertThatThrownBy(client.get(server.url("shop_api.corp.test", "/"))::text)
          .hasMessageContaining("certificate");
      assertThat(server.requestCount()).isZero();
    }
  }

  @OnJettyAndApache
  void theGuardRefusesLoopbackByAnyNameBeforeConnecting(String transport) {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200));
        FetchClient client =
            Calls.client(transport, TransportSettings.builder().publicAddressesOnly())) {
      for (String host : List.of("127.0.0.1", "localhost", "origin.test", "[::ffff:127.0.0.1]")) {
        assertThatThrownBy(client.get("http://" + host + ":" + server.port())::text)
            .isInstanceOf(GuardException.class)
            .hasMessageContaining("publicAddressesOnly");
      }
      assertThat(server.acceptedConnections()).isZero();
    }
  }

  @OnJettyAndApache
  void theGuardSeesANameThatChangesItsAnswerOnARedirect(String transport) throws IOException {
    InetAddress barred = second();
    AtomicInteger lookups = new AtomicInteger();
    TransportSettings.Builder settings =
        TransportSettings.builder()
            .allowAddresses(FIRST::equals)
            .resolver(
                host -> lookups.incrementAndGet() == 1 ? List.of(barred, FIRST) : List.of(barred));
    try (ScriptedServer open =
            ScriptedServer.start(
                x -> x.reply(302, "", "Location", "/next", "Connection", "close"));
        ScriptedServer inner =
            ScriptedServer.builder().address(barred).port(open.port()).start(x -> x.reply(200));
        FetchClient client = Calls.client(transport, settings)) {
      assertThatThrownBy(client.get(open.url("origin.test", "/"))::text)
          .isInstanceOf(GuardException.class);
      assertThat(open.requestCount()).isEqualTo(1);
      assertThat(inner.acceptedConnections()).isZero();
    }
  }

  @OnEachTransport
  void theEnvironmentsProxyIsUsedButForItsExceptions(String transport) {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200, "ok"));
        ProxyServer proxy = ProxyServer.requiring("ann", "s3cret");
        FetchClient client =
            Calls.client(
                transport,
                TransportSettings.builder()
                    .proxyFromEnvironment(
                        Map.of(
                            "HTTP_PROXY",
                            "http://ann:s3cret@127.0.0.1:" + proxy.port(),
                            "NO_PROXY",
                            "other.test")))) {
      assertThat(client.get(server.url("origin.test", "/proxied")).text()).isEqualTo("ok");
      assertThat(client.get(server.url("other.test", "/direct")).text()).isEqualTo("ok");
      assertThat(proxy.requests())
          .extracting(ReceivedRequest::target)
          .containsExactly(server.url("origin.test", "/proxied"));
      assertThat(server.requests()).allMatch(r -> r.header("Proxy-Authorization").isEmpty());
    }
  }

  @OnEachTransport
  void aProxyThatCannotBeReachedIsNamedWithoutItsPassword(String transport) {
    try (DeadPort dead = DeadPort.refusing()) {
      String down = "127.0.0.1:" + dead.address().getPort();
      Map.of(down, "connect to", "absent.test:1", "resolve the name of")
          .forEach(
              (proxy, step) -> {
                var variables = Map.of("HTTP_PROXY", "ann:s3cret@" + proxy);
                try (FetchClient client =
                    Calls.client(
                        transport, TransportSettings.builder().proxyFromEnvironment(variables))) {
                  assertThatThrownBy(client.post("http://origin.test/")::text)
                      .hasMessageEndingWith("could not " + step + " the proxy " + proxy)
                      .isInstanceOfSatisfying(
                          NetworkException.class, e -> assertThat(e.mayHaveBeenSent()).isFalse());
                }
              });
    }
  }

  @OnJettyAndApache
  void aProxyThatSaysProxyConnectionKeepAliveKeepsItsConnection(String transport) {
    try (ScriptedServer proxy =
            ScriptedServer.start(x -> x.reply(200, "ok", "Proxy-Connection", "keep-alive"));
        FetchClient client =
            Calls.client(
                transport, TransportSettings.builder().proxy("127.0.0.1:" + proxy.port()))) {
      assertThat(client.get("http://origin.test/").text()).isEqualTo("ok");
      assertThat(client.get("http://origin.test/").text()).isEqualTo("ok");
      assertThat(proxy.acceptedConnections()).isEqualTo(1);
    }
  }

  @OnEachTransport
  void aCertificateForAnotherHostIsCalledThat(String transport) {
    try (ScriptedServer server = echoingSni("other.test");
        FetchClient client =
            Calls.client(
                transport, TransportSettings.builder().trustStore(AUTHORITY.trustStore()))) {
      assertThatThrownBy(client.get(server.url("origin.test", "/"))::text)
          .hasMessageContaining("certificate is not for this host");
    }
  }

  /** In a Spring Boot jar the system's loader sees no library, as the platform's does here. */
  @OnJettyAndApache
  void tlsNeedsNothingOfTheCallersClassLoaderWhichTheResolverGets(String transport) {
    AtomicReference<ClassLoader> seen = new AtomicReference<>();
    ClassLoader own = Thread.currentThread().getContextClassLoader();
    TransportSettings.Builder settings =
        onLoopback()
            .resolver(
                host -> {
                  seen.set(Thread.currentThread().getContextClassLoader());
                  return List.of(FIRST);
                });
    try (ScriptedServer server = echoingSni("origin.test");
        FetchClient client = Calls.client(transport, settings)) {
      Thread.currentThread().setContextClassLoader(ClassLoader.getPlatformClassLoader());
      assertThat(client.get(server.url("origin.test", "/")).text()).isEqualTo("[origin.test]");
      assertThat(seen).hasValue(ClassLoader.getPlatformClassLoader());
    } finally {
      Thread.currentThread().setContextClassLoader(own);
    }
  }
}
