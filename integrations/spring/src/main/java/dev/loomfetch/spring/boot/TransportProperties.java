package dev.loomfetch.spring.boot;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.spi.TransportSettings;
import java.util.List;
import java.util.Locale;
import javax.net.ssl.SSLContext;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslBundles;

/** Makes the transport settings that one client's properties ask for. */
final class TransportProperties {
  private TransportProperties() {}

  /** None are given unless a property asks, because a customizer's fetchHandler takes none. */
  static void applyTo(
      PropertyLevels properties, FetchClient.Builder client, ObjectProvider<SslBundles> bundles) {
    TransportSettings.Builder transport = TransportSettings.builder();
    int before = properties.applied();
    properties.set("connect-timeout", ClientProperties::connectTimeout, transport::connectTimeout);
    properties.set(
        "ssl.bundle",
        all -> all.ssl().bundle(),
        name -> transport.sslContext(sslContext(bundles, name)));
    properties.set(
        "connection-lifetime", ClientProperties::connectionLifetime, transport::connectionLifetime);
    properties.set("http2", ClientProperties::http2, transport::http2);
    properties.when(
        "public-addresses-only",
        ClientProperties::publicAddressesOnly,
        transport::publicAddressesOnly);
    properties.set(
        "proxy",
        ClientProperties::proxy,
        proxy -> {
          switch (proxy.strip().toLowerCase(Locale.ROOT)) {
            case "environment" -> transport.proxyFromEnvironment();
            case "none" -> transport.noProxy();
            default -> transport.proxy(proxy);
          }
        });
    if (properties.applied() > before) {
      client.transportSettings(transport.build());
    }
  }

  private static SSLContext sslContext(ObjectProvider<SslBundles> bundles, String name) {
    SslBundles known = bundles.getIfAvailable();
    List<String> names = known == null ? List.of() : known.getBundleNames();
    if (known == null || !names.contains(name)) {
      throw new IllegalArgumentException(
          "there is no SSL bundle \"" + name + "\"; there are " + names);
    }
    SslBundle bundle = known.getBundle(name);
    if (bundle.getOptions().isSpecified()) {
      throw new IllegalArgumentException(
          "the bundle limits ciphers or enabled-protocols, which the transports would ignore; use a bundle without options");
    }
    return bundle.createSslContext();
  }
}
