package dev.loomfetch.transport.jdk;

import dev.loomfetch.Url;
import dev.loomfetch.spi.ChosenProxy;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.spi.TransportSettings.Feature;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Properties;
import java.util.stream.Stream;

/**
 * What {@code java.net.http} takes from JVM-wide properties alone. A library must not set them, so
 * a setting that they rule out is refused, with the flag that would allow it.
 */
final class JvmLimits {
  private static final String KEEP_ALIVE = "jdk.httpclient.keepalive.timeout";
  private static final String HEADER_SIZE = "jdk.http.maxHeaderSize";
  private static final String TUNNEL_SCHEMES = "jdk.http.auth.tunneling.disabledSchemes";
  private static final String PROXY_SCHEMES = "jdk.http.auth.proxying.disabledSchemes";
  private static final String RETRY_ALL = "jdk.httpclient.enableAllMethodRetry";
  private static final Properties FILE = netProperties();

  private JvmLimits() {}

  static void check(TransportSettings settings) {
    TransportSettings defaults = TransportSettings.defaults();
    if (settings.resolver().isPresent()) {
      throw new IllegalArgumentException(
          "The jdk transport cannot honour resolver; use the jetty or the apache transport");
    }
    for (Feature lacking : List.of(Feature.SOCKS_PROXY, Feature.ADDRESS_GUARD)) {
      if (settings.requiredFeatures().contains(lacking)) {
        throw new IllegalArgumentException(
            "The jdk transport cannot honour " + lacking + JdkAdvice.USE_ANOTHER);
      }
    }
    Duration idle = settings.idleTimeout();
    if (!idle.equals(defaults.idleTimeout())
        && (idle.isZero() || idle.compareTo(keepAlive()) > 0)) {
      throw refusal(
          "an idleTimeout of zero or above " + keepAlive().toSeconds() + "s",
          KEEP_ALIVE + "=<seconds> and an idleTimeout within that");
    }
    long headerBytes = number(HEADER_SIZE, 384 * 1024);
    if (headerBytes > 0
        && settings.maxHeaderBytes() > Math.max(headerBytes, defaults.maxHeaderBytes())) {
      throw refusal(
          "a maxHeaderBytes above " + headerBytes, HEADER_SIZE + '=' + settings.maxHeaderBytes());
    }
    if (hasProxyCredentials(settings)) {
      for (String property : List.of(TUNNEL_SCHEMES, PROXY_SCHEMES)) {
        if (property(property).toLowerCase(Locale.ROOT).contains("basic")) {
          throw refusal("proxyCredentials while the JVM forbids Basic to a proxy", property + '=');
        }
      }
    }
  }

  private static boolean hasProxyCredentials(TransportSettings settings) {
    return settings.proxyAuthorization().isPresent()
        || (settings.requiredFeatures().contains(Feature.PROXY_FROM_ENVIRONMENT)
            && Stream.of("http://any.invalid", "https://any.invalid")
                .anyMatch(
                    url ->
                        settings
                            .chooseProxy(Url.parse(url))
                            .flatMap(ChosenProxy::credentials)
                            .isPresent()));
  }

  /** Refuses a JVM in which every client repeats a POST whose connection died. */
  static void checkRepeats() {
    String value = System.getProperty(RETRY_ALL, FILE.getProperty(RETRY_ALL, "false"));
    if (value.isEmpty() || Boolean.parseBoolean(value)) {
      throw refusal("the rule that a POST is sent once", RETRY_ALL + "=false");
    }
  }

  /** Returns how long every client in this JVM keeps an idle connection. */
  static Duration keepAlive() {
    long seconds = number(KEEP_ALIVE, 30);
    return Duration.ofSeconds(seconds < 0 ? 30 : seconds);
  }

  private static IllegalArgumentException refusal(String setting, String flag) {
    return new IllegalArgumentException(
        "The jdk transport cannot honour %s; start the JVM with -D%s or use the jetty or the apache transport"
            .formatted(setting, flag));
  }

  private static long number(String name, long otherwise) {
    try {
      return Long.parseLong(property(name));
    } catch (NumberFormatException e) {
      return otherwise;
    }
  }

  private static String property(String name) {
    return System.getProperty(name, FILE.getProperty(name, ""));
  }

  private static Properties netProperties() {
    Properties properties = new Properties();
    Path file = Path.of(System.getProperty("java.home", ""), "conf", "net.properties");
    try (InputStream in = Files.newInputStream(file)) {
      properties.load(in);
    } catch (IOException e) {
      // Without the file the JDK has only the system properties too.
    }
    return properties;
  }
}
