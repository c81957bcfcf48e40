package dev.loomfetch.spring.boot;

import dev.loomfetch.Url;
import dev.loomfetch.client.CookieJar;
import dev.loomfetch.client.FetchClient;
import java.time.Duration;
import java.util.Optional;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.ssl.SslBundles;

/** Applies one client's properties to its builder. */
final class ClientSettings {
  private final PropertyLevels properties;

  ClientSettings(PropertyLevels properties) {
    this.properties = properties;
  }

  /** Returns the URL that names the service: the only base URL, or the first of several. */
  Optional<String> baseUrl() {
    return withBase()
        .map(
            level ->
                level.baseUrls() == null || level.baseUrls().isEmpty()
                    ? level.baseUrl()
                    : level.baseUrls().getFirst());
  }

  /** The two properties are one setting, so a client's own replaces either default. */
  private Optional<ClientProperties> withBase() {
    return properties.value(
        level -> level.baseUrl() != null || level.baseUrls() != null ? level : null);
  }

  boolean buffersReplies() {
    return properties.value(ClientProperties::bufferReplies).orElse(false);
  }

  /**
   * Returns whether a property configures the built-in codec, which then has to be the one used.
   */
  boolean configuresJson() {
    return properties.value(all -> all.json().naming()).isPresent()
        || properties.value(all -> all.json().omitNulls()).isPresent()
        || properties.value(all -> all.json().strict()).isPresent();
  }

  void applyTo(FetchClient.Builder client, ObjectProvider<SslBundles> bundles) {
    withBase().ifPresent(level -> applyBase(level, client));
    properties.set("transport", ClientProperties::transport, client::transport);
    properties.set("timeout", ClientProperties::timeout, (Duration limit) -> client.timeout(limit));
    properties.set(
        "attempt-timeout",
        ClientProperties::attemptTimeout,
        (Duration d) -> client.attemptTimeout(d));
    properties.set(
        "read-timeout", ClientProperties::readTimeout, (Duration d) -> client.readTimeout(d));
    properties.set("redirects", ClientProperties::redirects, client::redirects);
    properties.set(
        "max-body-size",
        ClientProperties::maxBodySize,
        size -> client.maxBodyBytes(size.toBytes()));
    properties.set(
        "sensitive-headers",
        ClientProperties::sensitiveHeaders,
        names -> client.sensitiveHeaders(names.toArray(String[]::new)));
    properties.headers(client::header);
    properties.when("cookies", ClientProperties::cookies, () -> client.cookies(CookieJar.create()));
    properties.set("gzip-request-body", ClientProperties::gzipRequestBody, client::gzipRequestBody);
    properties.set("json.naming", all -> all.json().naming(), client::naming);
    properties.set("json.omit-nulls", all -> all.json().omitNulls(), client::omitNulls);
    properties.set("json.strict", all -> all.json().strict(), client::strictJson);
    TransportProperties.applyTo(properties, client, bundles);
    new PluginProperties(properties).applyTo(client);
  }

  private void applyBase(ClientProperties level, FetchClient.Builder client) {
    if (level.baseUrls() == null) {
      properties.set("base-url", ClientProperties::baseUrl, client::baseUrl);
      return;
    }
    properties.set(
        "base-urls",
        ClientProperties::baseUrls,
        urls -> {
          if (level.baseUrl() != null) {
            throw new IllegalArgumentException("base-url is set too; give only one of them");
          }
          // The builder reads them only in build, where a failure could not name the property.
          urls.forEach(Url::parse);
          client.baseUrls(urls.toArray(String[]::new));
        });
  }
}
