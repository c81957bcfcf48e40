package dev.loomfetch.spring.boot;

import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.OAuth2;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.spring.boot.PropertyLevels.Getter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.springframework.util.unit.DataSize;

/** Makes the plugins that one client's properties ask for. */
final class PluginProperties {
  private static final DataSize USUAL_DISK_SIZE = DataSize.ofMegabytes(100);

  private final PropertyLevels properties;

  PluginProperties(PropertyLevels properties) {
    this.properties = properties;
  }

  void applyTo(FetchClient.Builder client) {
    properties.when("dedupe", ClientProperties::dedupe, () -> client.plugin(Dedupe.create()));
    properties.when("resilient", ClientProperties::resilient, client::resilient);
    dropIfDisabled(Retry.NAME, all -> all.retry().enabled(), client);
    dropIfDisabled(CircuitBreaker.NAME, all -> all.circuit().enabled(), client);
    dropIfDisabled(Bulkhead.NAME, all -> all.bulkhead().enabled(), client);
    addGroup("oauth2", all -> all.oauth2().enabled(), this::oauth2, client);
    addGroup("retry", all -> all.retry().enabled(), this::retry, client);
    addGroup("circuit", all -> all.circuit().enabled(), this::circuit, client);
    addGroup("cache", all -> all.cache().enabled(), this::cache, client);
    addGroup("bulkhead", all -> all.bulkhead().enabled(), this::bulkhead, client);
    addGroup("hedge", all -> all.hedge().enabled(), this::hedge, client);
  }

  private Supplier<Plugin> oauth2() {
    Map<String, String> login = new HashMap<>();
    List<String> scopes = new ArrayList<>();
    properties.set(
        "oauth2.token-url", all -> all.oauth2().tokenUrl(), url -> login.put("token-url", url));
    properties.set(
        "oauth2.client-id", all -> all.oauth2().clientId(), id -> login.put("client-id", id));
    properties.set(
        "oauth2.client-secret",
        all -> all.oauth2().clientSecret(),
        secret -> login.put("client-secret", secret));
    properties.set("oauth2.scopes", all -> all.oauth2().scopes(), scopes::addAll);
    return () -> {
      OAuth2 grant =
          OAuth2.clientCredentials(
              required(login, "token-url"),
              required(login, "client-id"),
              required(login, "client-secret"));
      return (scopes.isEmpty() ? grant : grant.scopes(scopes.toArray(String[]::new))).build();
    };
  }

  private static String required(Map<String, String> values, String name) {
    String value = values.get(name);
    if (value == null) {
      throw new IllegalArgumentException(name + " is missing");
    }
    return value;
  }

  private Supplier<Plugin> retry() {
    Retry.Builder retry = Retry.builder();
    properties.set("retry.max-retries", all -> all.retry().maxRetries(), retry::maxRetries);
    properties.set("retry.backoff", all -> all.retry().backoff(), retry::backoff);
    properties.set("retry.max-delay", all -> all.retry().maxDelay(), retry::maxDelay);
    properties.set(
        "retry.methods",
        all -> all.retry().methods(),
        methods -> retry.methods(methods.toArray(String[]::new)));
    properties.set(
        "retry.statuses",
        all -> all.retry().statuses(),
        statuses -> retry.statuses(statuses.stream().mapToInt(Integer::intValue).toArray()));
    return retry::build;
  }

  private Supplier<Plugin> circuit() {
    CircuitBreaker.Builder circuit = CircuitBreaker.builder();
    properties.set(
        "circuit.failure-threshold",
        all -> all.circuit().failureThreshold(),
        circuit::failureThreshold);
    properties.set("circuit.open-for", all -> all.circuit().openFor(), circuit::openFor);
    return circuit::build;
  }

  private Supplier<Plugin> cache() {
    Cache.Builder cache = Cache.builder();
    properties.set("cache.ttl", all -> all.cache().ttl(), cache::ttl);
    properties.set(
        "cache.stale-while-revalidate",
        all -> all.cache().staleWhileRevalidate(),
        cache::staleWhileRevalidate);
    properties.set("cache.stale-if-error", all -> all.cache().staleIfError(), cache::staleIfError);
    properties.set("cache.max-entries", all -> all.cache().maxEntries(), cache::maxEntries);
    properties.when("cache.http", all -> all.cache().http(), cache::http);
    properties.set(
        "cache.revalidate-for", all -> all.cache().revalidateFor(), cache::revalidateFor);
    long diskBytes =
        properties.value(all -> all.cache().maxDiskSize()).orElse(USUAL_DISK_SIZE).toBytes();
    properties.set(
        "cache.directory",
        all -> all.cache().directory(),
        folder -> cache.directory(Path.of(folder), diskBytes));
    return cache::build;
  }

  private Supplier<Plugin> bulkhead() {
    Bulkhead.Builder bulkhead = Bulkhead.builder();
    properties.set(
        "bulkhead.max-concurrent", all -> all.bulkhead().maxConcurrent(), bulkhead::maxConcurrent);
    properties.set("bulkhead.max-queue", all -> all.bulkhead().maxQueue(), bulkhead::maxQueue);
    properties.when(
        "bulkhead.adaptive", all -> all.bulkhead().adaptive(), () -> bulkhead.adaptive(true));
    return bulkhead::build;
  }

  private Supplier<Plugin> hedge() {
    Hedge.Builder hedge = Hedge.builder();
    properties.set(
        "hedge.delay", all -> all.hedge().delay(), (Duration delay) -> hedge.delay(delay));
    properties.set("hedge.max-hedges", all -> all.hedge().maxHedges(), hedge::maxHedges);
    return hedge::build;
  }

  /** Takes out a part that {@code resilient} has added. */
  private void dropIfDisabled(String plugin, Getter<Boolean> enabled, FetchClient.Builder client) {
    if (!properties.value(enabled).orElse(true)) {
      client.withoutPlugin(plugin);
    }
  }

  /** A group's values are checked even while it is switched off. */
  private void addGroup(
      String group,
      Getter<Boolean> enabled,
      Supplier<Supplier<Plugin>> reading,
      FetchClient.Builder client) {
    int before = properties.applied();
    Supplier<Plugin> plugin = reading.get();
    if (properties.value(enabled).orElse(properties.applied() > before)) {
      properties.finish(group, () -> client.plugin(plugin.get()));
    }
  }
}
