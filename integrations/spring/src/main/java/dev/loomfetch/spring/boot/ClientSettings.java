package dev.loomfetch.spring.boot;

import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.spi.TransportSettings;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslBundles;

/** One client's properties over the defaults. A value that is refused names its property. */
final class ClientSettings {
  private static final String ROOT = ClientProperties.PREFIX + ".";

  private final String prefix;
  private final ClientProperties own;
  private final ClientProperties defaults;

  /** How many properties have been found, which tells whether a group has any. */
  private int found;

  private ClientSettings(String prefix, ClientProperties own, ClientProperties defaults) {
    this.prefix = prefix;
    this.own = own;
    this.defaults = defaults;
  }

  static ClientSettings of(ClientProperties defaults) {
    return new ClientSettings(ROOT, defaults, defaults);
  }

  static ClientSettings of(String name, ClientProperties own, ClientProperties defaults) {
    return new ClientSettings(ROOT + "clients." + name + ".", own, defaults);
  }

  Optional<String> baseUrl() {
    return value(ClientProperties::baseUrl);
  }

  boolean buffersReplies() {
    return value(ClientProperties::bufferReplies).orElse(false);
  }

  void applyTo(FetchClient.Builder client, ObjectProvider<SslBundles> bundles) {
    set("base-url", ClientProperties::baseUrl, client::baseUrl);
    set("transport", ClientProperties::transport, client::transport);
    set("timeout", ClientProperties::timeout, (Duration limit) -> client.timeout(limit));
    set(
        "attempt-timeout",
        ClientProperties::attemptTimeout,
        (Duration d) -> client.attemptTimeout(d));
    set("read-timeout", ClientProperties::readTimeout, (Duration d) -> client.readTimeout(d));
    applyTransportSettings(client, bundles);
    set("redirects", ClientProperties::redirects, client::redirects);
    set(
        "max-body-size",
        ClientProperties::maxBodySize,
        size -> client.maxBodyBytes(size.toBytes()));
    set(
        "sensitive-headers",
        ClientProperties::sensitiveHeaders,
        names -> client.sensitiveHeaders(names.toArray(String[]::new)));
    addHeaders(ROOT, defaults, client);
    addHeaders(prefix, own, client);
    if (value(ClientProperties::dedupe).orElse(false)) {
      client.plugin(Dedupe.create());
    }
    addGroup("retry", all -> all.retry().enabled(), this::retry, client);
    addGroup("circuit", all -> all.circuit().enabled(), this::circuit, client);
    addGroup("cache", all -> all.cache().enabled(), this::cache, client);
    addGroup("bulkhead", all -> all.bulkhead().enabled(), this::bulkhead, client);
    addGroup("hedge", all -> all.hedge().enabled(), this::hedge, client);
  }

  /** None are given unless a property asks, because a customizer's fetchHandler takes none. */
  private void applyTransportSettings(
      FetchClient.Builder client, ObjectProvider<SslBundles> bundles) {
    TransportSettings.Builder transport = TransportSettings.builder();
    int before = found;
    set("connect-timeout", ClientProperties::connectTimeout, transport::connectTimeout);
    set(
        "ssl.bundle",
        all -> all.ssl().bundle(),
        name -> transport.sslContext(sslContext(bundles, name)));
    if (found > before) {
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

  private static void addHeaders(
      String prefix, ClientProperties level, FetchClient.Builder client) {
    level
        .headers()
        .forEach(
            (name, value) -> naming(prefix + "headers." + name, () -> client.header(name, value)));
  }

  private Supplier<Plugin> retry() {
    Retry.Builder retry = Retry.builder();
    set("retry.max-retries", all -> all.retry().maxRetries(), retry::maxRetries);
    set("retry.backoff", all -> all.retry().backoff(), retry::backoff);
    set("retry.max-delay", all -> all.retry().maxDelay(), retry::maxDelay);
    set(
        "retry.methods",
        all -> all.retry().methods(),
        methods -> retry.methods(methods.toArray(String[]::new)));
    set(
        "retry.statuses",
        all -> all.retry().statuses(),
        statuses -> retry.statuses(statuses.stream().mapToInt(Integer::intValue).toArray()));
    return retry::build;
  }

  private Supplier<Plugin> circuit() {
    CircuitBreaker.Builder circuit = CircuitBreaker.builder();
    set(
        "circuit.failure-threshold",
        all -> all.circuit().failureThreshold(),
        circuit::failureThreshold);
    set("circuit.open-for", all -> all.circuit().openFor(), circuit::openFor);
    return circuit::build;
  }

  private Supplier<Plugin> cache() {
    Cache.Builder cache = Cache.builder();
    set("cache.ttl", all -> all.cache().ttl(), cache::ttl);
    set(
        "cache.stale-while-revalidate",
        all -> all.cache().staleWhileRevalidate(),
        cache::staleWhileRevalidate);
    set("cache.stale-if-error", all -> all.cache().staleIfError(), cache::staleIfError);
    set("cache.max-entries", all -> all.cache().maxEntries(), cache::maxEntries);
    return cache::build;
  }

  private Supplier<Plugin> bulkhead() {
    Bulkhead.Builder bulkhead = Bulkhead.builder();
    set("bulkhead.max-concurrent", all -> all.bulkhead().maxConcurrent(), bulkhead::maxConcurrent);
    set("bulkhead.max-queue", all -> all.bulkhead().maxQueue(), bulkhead::maxQueue);
    return bulkhead::build;
  }

  private Supplier<Plugin> hedge() {
    Hedge.Builder hedge = Hedge.builder();
    set("hedge.delay", all -> all.hedge().delay(), (Duration delay) -> hedge.delay(delay));
    set("hedge.max-hedges", all -> all.hedge().maxHedges(), hedge::maxHedges);
    return hedge::build;
  }

  /** A group's values are checked even while it is switched off. */
  private void addGroup(
      String group,
      Getter<Boolean> enabled,
      Supplier<Supplier<Plugin>> reading,
      FetchClient.Builder client) {
    int before = found;
    Supplier<Plugin> plugin = reading.get();
    if (value(enabled).orElse(found > before)) {
      naming(prefix + group, () -> client.plugin(plugin.get()));
    }
  }

  private <T> void set(String property, Getter<T> getter, Consumer<T> setting) {
    value(getter)
        .ifPresent(
            value -> {
              found++;
              String level = getter.from(own) != null ? prefix : ROOT;
              naming(level + property, () -> setting.accept(value));
            });
  }

  private <T> Optional<T> value(Getter<T> getter) {
    T nearest = getter.from(own);
    return Optional.ofNullable(nearest != null ? nearest : getter.from(defaults));
  }

  /** It has no cause, because reports of a failed start often show only the root cause. */
  @SuppressWarnings("UnusedException")
  private static void naming(String property, Runnable setting) {
    try {
      setting.run();
    } catch (IllegalArgumentException | IllegalStateException e) {
      throw new IllegalArgumentException(property + " is wrong: " + e.getMessage());
    }
  }

  private interface Getter<T> {
    @Nullable T from(ClientProperties properties);
  }
}
