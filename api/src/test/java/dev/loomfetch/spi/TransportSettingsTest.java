package dev.loomfetch.spi;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.NetworkException;
import dev.loomfetch.Url;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.security.KeyStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TransportSettingsTest {
  private static final Url PLAIN = Url.parse("http://origin.test/");
  private static final Url SECURE = Url.parse("https://origin.test/");

  private final TransportSettings.Builder builder = TransportSettings.builder();

  @Test
  void defaultsAreAsDocumented() throws Exception {
    TransportSettings settings = TransportSettings.defaults();
    assertThat(settings.connectTimeout()).hasSeconds(10);
    assertThat(settings.idleTimeout()).hasSeconds(30);
    assertThat(settings.maxHeaderBytes()).isEqualTo(256 * 1024);
    assertThat(settings.http2()).isFalse();
    assertThat(settings.sslContext()).isSameAs(SSLContext.getDefault());
    assertThat(settings.proxyFor(SECURE)).isEmpty();
  }

  @Test
  void copyKeepsEverySettingAndLeavesTheOriginalAlone() {
    TransportSettings first =
        builder
            .connectTimeout(Duration.ZERO)
            .idleTimeout(Duration.ofSeconds(Long.MAX_VALUE))
            .insecureSkipVerification()
            .proxy("proxy.test:3128")
            .proxyCredentials("user", "pass")
            .http2(true)
            .maxHeaderBytes(2048)
            .resolver(host -> List.of())
            .build();
    assertThat(first.toBuilder().build()).hasToString(first.toString());
    assertThat(first.toBuilder().noProxy().build().proxyAuthorization()).isEmpty();
    assertThat(first.proxyAuthorization()).contains("Basic dXNlcjpwYXNz");
    assertThat(first.idleTimeout()).hasDays(365);
  }

  @Test
  void badValueNamesItsSetting() throws Exception {
    SSLContext blank = SSLContext.getInstance("TLS");
    KeyStore unloaded = KeyStore.getInstance("PKCS12");
    KeyStore empty = KeyStore.getInstance("PKCS12");
    empty.load(null, null);
    refused("connectTimeout", () -> builder.connectTimeout(Duration.ofNanos(-1)));
    refused("idleTimeout", () -> builder.idleTimeout(Duration.ofNanos(-1)));
    refused("maxHeaderBytes", () -> builder.maxHeaderBytes(0));
    refused("sslContext", () -> builder.sslContext(blank));
    refused("trustStore is not loaded", () -> builder.trustStore(unloaded));
    refused("trustStore has no certificate", () -> builder.trustStore(empty));
    refused("no private key", () -> builder.clientCertificate(empty, new char[0]));
    refused("proxyCredentials", () -> builder.proxyCredentials("a:b", "c"));
  }

  @Test
  void conflictsAreRefused() throws Exception {
    SSLContext context = SSLContext.getDefault();
    refused("sslContext conflicts", () -> builder.sslContext(context).insecureSkipVerification());
    refused("noProxy", () -> TransportSettings.builder().noProxy().proxyCredentials("a", "b"));
    refused(
        "give one",
        () ->
            TransportSettings.builder().proxy("http://a:b@proxy.test").proxyCredentials("a", "b"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "", "socks4://u:hunter2@proxy.test", "https://u:hunter2@proxy.test",
        "http://u:hunter2/x@proxy.test", "http://proxy.test/hunter2", "http://proxy.test:99999"
      })
  void badProxyIsRefusedWithoutBeingQuoted(String url) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.proxy(url))
        .withMessageStartingWith("proxy must")
        .withMessageNotContaining("hunter2")
        .withNoCause();
  }

  @Test
  void credentialsInTheUrlAreDecodedHiddenAndBoundToThatProxy() {
    TransportSettings settings = builder.proxy("http://me:p%40ss@[::1]:3128/").build();
    assertThat(settings.proxyFor(PLAIN)).contains(InetSocketAddress.createUnresolved("::1", 3128));
    assertThat(settings.proxyAuthorization()).contains("Basic bWU6cEBzcw==");
    assertThat(settings.toString()).doesNotContain("p@ss", "p%40ss", "bWU6");
    assertThat(builder.proxy("http://other.test").build().proxyAuthorization()).isEmpty();
  }

  @Test
  void jvmPropertiesAreReadForEachUrl() {
    TransportSettings settings = TransportSettings.defaults();
    assertThat(settings.proxyFor(SECURE)).isEmpty();
    try {
      System.setProperty("https.proxyHost", "proxy.test");
      System.setProperty("https.proxyPort", "3128");
      assertThat(settings.proxyFor(SECURE))
          .contains(InetSocketAddress.createUnresolved("proxy.test", 3128));
      assertThat(settings.proxyFor(PLAIN)).isEmpty();
      assertThat(builder.noProxy().build().proxyFor(SECURE)).isEmpty();
      System.setProperty("socksProxyHost", "proxy.test");
      assertThatThrownBy(() -> settings.proxyFor(PLAIN))
          .isInstanceOf(NetworkException.class)
          .hasMessageContaining("SOCKS");
    } finally {
      List.of("https.proxyHost", "https.proxyPort", "socksProxyHost")
          .forEach(System::clearProperty);
    }
  }

  @Test
  void everyFailureOfAResolverIsAnUnknownHost() throws Exception {
    List<InetAddress> loopback = List.of(InetAddress.getLoopbackAddress());
    TransportSettings settings =
        builder
            .resolver(
                host ->
                    switch (host) {
                      case "::1" -> loopback;
                      case "none.test" -> List.of();
                      case "null.test" -> null;
                      default -> throw new IOException("down");
                    })
            .build();
    assertThat(settings.resolve("[::1]")).isEqualTo(loopback);
    for (String host : List.of("none.test", "null.test", "other.test")) {
      assertThatThrownBy(() -> settings.resolve(host)).isInstanceOf(UnknownHostException.class);
    }
  }

  @Test
  void skippingVerificationIsLoggedOnce() {
    List<String> warnings = new ArrayList<>();
    Logger logger = Logger.getLogger(TransportSettings.class.getName());
    Handler handler =
        new Handler() {
          @Override
          public void publish(LogRecord record) {
            warnings.add(record.getMessage());
          }

          @Override
          public void flush() {}

          @Override
          public void close() {}
        };
    logger.addHandler(handler);
    try {
      TransportSettings settings = builder.insecureSkipVerification().build();
      assertThat(settings.sslContext()).isSameAs(settings.toBuilder().build().sslContext());
    } finally {
      logger.removeHandler(handler);
    }
    assertThat(warnings).singleElement().asString().contains("insecureSkipVerification");
  }

  private static void refused(String message, Runnable setting) {
    assertThatIllegalArgumentException().isThrownBy(setting::run).withMessageContaining(message);
  }
}
