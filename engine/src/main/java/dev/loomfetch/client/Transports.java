package dev.loomfetch.client;

import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.FetchHandlerProvider;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.spi.TransportSettings.Feature;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;

/** Chooses a transport among those on the class path or the module path. */
final class Transports {
  private static final String PROPERTY = "loomfetch.transport";
  private static final String JDK = "jdk";

  private Transports() {}

  /** Makes a handler, unless it would ignore a setting that is newer than its transport. */
  static FetchHandler create(FetchHandlerProvider provider, TransportSettings settings) {
    Set<Feature> features = provider.features();
    for (Feature required : settings.requiredFeatures()) {
      if (!features.contains(required)) {
        throw new IllegalArgumentException(
            "The %s transport cannot honour %s; use the jetty or the apache transport"
                .formatted(provider.name(), required));
      }
    }
    FetchHandler handler = provider.create(settings);
    return features.contains(Feature.LATIN_1_HEADERS)
        ? handler
        : new AsciiHeadersOnly(provider.name(), handler);
  }

  /** Returns the provider of this name; {@code setting} says in an error who named it. */
  static FetchHandlerProvider named(String name, String setting) {
    Map<String, FetchHandlerProvider> known = providers();
    FetchHandlerProvider provider = known.get(name.strip().toLowerCase(Locale.ROOT));
    if (provider == null) {
      throw new IllegalArgumentException(
          "%s names \"%s\", but the transports present are %s; each comes with its own dependency, such as loomfetch-transport-jetty"
              .formatted(setting, name, known.keySet()));
    }
    return provider;
  }

  /** Returns the provider that the property names, or the one that was added, or the JDK's. */
  static FetchHandlerProvider usual() {
    String named = System.getProperty(PROPERTY, "");
    if (!named.isBlank()) {
      return named(named, "The property " + PROPERTY);
    }
    Map<String, FetchHandlerProvider> known = providers();
    List<String> added = known.keySet().stream().filter(name -> !name.equals(JDK)).toList();
    if (added.size() > 1) {
      throw new IllegalStateException(
          "Several transports are present: %s. Choose one with transport(name) or -D%s=name, or remove the others' dependencies"
              .formatted(added, PROPERTY));
    }
    FetchHandlerProvider provider = known.get(added.isEmpty() ? JDK : added.get(0));
    if (provider == null) {
      throw new IllegalStateException(
          "No transport is present; add loomfetch-transport-jdk, or give a fetchHandler");
    }
    return provider;
  }

  /**
   * A pool's thread may have a context loader that sees no application class, so ours is asked too.
   */
  private static Map<String, FetchHandlerProvider> providers() {
    Map<String, FetchHandlerProvider> known = new TreeMap<>();
    Consumer<FetchHandlerProvider> add =
        provider -> known.putIfAbsent(provider.name().toLowerCase(Locale.ROOT), provider);
    ServiceLoader.load(FetchHandlerProvider.class).forEach(add);
    if (Thread.currentThread().getContextClassLoader() != Transports.class.getClassLoader()) {
      ServiceLoader.load(FetchHandlerProvider.class, Transports.class.getClassLoader())
          .forEach(add);
    }
    return known;
  }
}
