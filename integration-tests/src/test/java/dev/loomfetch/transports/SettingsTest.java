package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Result;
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
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Isolated("It sets the JVM's proxy properties")
class SettingsTest {
  private static final Authority AUTHORITY = Authority.create();
  private static final ScriptedServer.Script OK = exchange -> exchange.reply(200, "ok");

  private final TransportSettings.Builder settings = TransportSettings.builder();

  @Test
  void whatATransportCannotHonourFailsTheBuild() {
    refused("apache", TransportSettings.builder().http2(true), "http2");
    refused("jdk", TransportSettings.builder().resolver(host -> List.of()), "resolver");
    refused("jdk", TransportSettings.builder().idleTimeout(Duration.ZERO), "idleTimeout");
    refused("jdk", settings.idleTimeout(Duration.ofHours(1)), "-Djdk.httpclient.keepalive.timeout");
    refused("jdk", TransportSettings.builder().maxHeaderBytes(1 << 20), "-Djdk.http.maxHeaderSize");
    withProperties(
        Map.of("jdk.http.auth.tunneling.disabledSchemes", "Basic"),
        () ->
            refused(
                "jdk",
                TransportSettings.builder().proxyCredentials("user", "pass"),
                "-Djdk.http.auth.tunneling.disabledSchemes="));
  }

  @OnEachTransport
  void jvmProxyPropertiesAreFollowed(String transport) {
    settings.trustStore(AUTHORITY.trustStore());
    try (ScriptedServer plain = ScriptedServer.start(OK);
        ScriptedServer secure = ScriptedServer.builder().tls(AUTHORITY.server()).start(OK);
        ProxyServer proxy = ProxyServer.start();
        FetchClient client = Calls.client(transport, settings);
        FetchClient direct = Calls.client(transport, settings.noProxy())) {
      String port = String.valueOf(proxy.port());
      withProperties(
          Map.of(
              "http.proxyHost",
              "proxy.test",
              "http.proxyPort",
              port,
              "https.proxyHost",
              "proxy.test",
              "https.proxyPort",
              port,
              "http.nonProxyHosts",
              "other.*"),
          () -> {
            assertThat(client.get(plain.url("origin.test", "/a?b")).text()).isEqualTo("ok");
            assertThat(client.get(secure.url("origin.test", "/")).text()).isEqualTo("ok");
            assertThat(client.get(plain.url("other.test", "/")).text()).isEqualTo("ok");
            assertThat(direct.get(plain.url("origin.test", "/")).text()).isEqualTo("ok");
          });
      assertThat(client.get(plain.url("origin.test", "/")).text()).isEqualTo("ok");
      assertThat(proxy.requests())
          .extracting(ReceivedRequest::target)
          .containsExactly(plain.url("origin.test", "/a?b"), "origin.test:" + secure.port());
    }
  }

  @OnEachTransport
  void idleConnectionExpiresWhileAnotherOriginIsBusy(String transport) {
    try (ScriptedServer quiet = ScriptedServer.start(OK);
        ScriptedServer busy = ScriptedServer.builder().recording(false).start(OK);
        FetchClient client =
            Calls.client(transport, settings.idleTimeout(Duration.ofMillis(100)))) {
      client.get(quiet.url("/")).send();
      Await.until(
          "the idle connection closes",
          () -> client.post(busy.url("/")).send().isSuccess() && quiet.isClosed(1));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"jetty", "apache"})
  void resolverIsUsedAndItsAddressesAreTriedInTurn(String transport) throws IOException {
    // The server listens on the second alone. The name, not the address, is checked by TLS.
    List<InetAddress> addresses =
        List.of(InetAddress.getAllByName("::1")[0], InetAddress.getAllByName("127.0.0.1")[0]);
    settings.trustStore(AUTHORITY.trustStore()).resolver(host -> addresses);
    try (ScriptedServer server =
            ScriptedServer.builder().tls(AUTHORITY.serverFor("own.test")).start(OK);
        FetchClient client = Calls.client(transport, settings)) {
      assertThat(client.get(server.url("own.test", "/")).text()).isEqualTo("ok");
    }
  }

  @ParameterizedTest
  @CsvSource({"jetty,signal", "jetty,interrupt", "apache,signal", "apache,interrupt"})
  void abortReleasesTheCallerFromALookup(String transport, String how) throws Exception {
    CountDownLatch asked = new CountDownLatch(1);
    CompletableFuture<List<InetAddress>> answer = new CompletableFuture<>();
    settings
        .connectTimeout(Duration.ZERO)
        .resolver(
            host -> {
              asked.countDown();
              return answer.join();
            });
    AbortSignal signal = new AbortSignal();
    CompletableFuture<Result<String>> result = new CompletableFuture<>();
    try (DeadPort port = DeadPort.refusing();
        FetchClient client = Calls.client(transport, settings)) {
      Thread caller =
          Thread.ofPlatform()
              .start(
                  () ->
                      result.complete(
                          client.get(port.url("/")).signal(signal).result(String.class)));
      asked.await();
      if (how.equals("signal")) {
        signal.abort();
      } else {
        caller.interrupt();
      }
      assertThat(result.get(20, TimeUnit.SECONDS))
          .matches(
              r -> r instanceof Result.Err<String> err && err.error() instanceof AbortedException);
    } finally {
      answer.complete(List.of());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"jetty", "apache"})
  void connectTimeoutCoversASilentProxy(String transport) {
    try (ScriptedServer proxy = ScriptedServer.silent();
        FetchClient client =
            Calls.client(
                transport, settings.proxy(proxy.url()).connectTimeout(Duration.ofMillis(200)))) {
      assertThatThrownBy(() -> client.get("https://origin.test/").send())
          .hasMessageContaining("connectTimeout");
      proxy.awaitOpenAtMost(0);
    }
  }

  private static void refused(String transport, TransportSettings.Builder settings, String text) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Calls.client(transport, settings))
        .withMessageContainingAll(transport, text);
  }

  private static void withProperties(Map<String, String> values, Runnable test) {
    Map<String, String> before = new HashMap<>();
    values.forEach((name, value) -> before.put(name, System.setProperty(name, value)));
    try {
      test.run();
    } finally {
      before.forEach(
          (name, value) -> {
            if (value == null) {
              System.clearProperty(name);
            } else {
              System.setProperty(name, value);
            }
          });
    }
  }
}
