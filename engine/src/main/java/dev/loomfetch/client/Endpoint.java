package dev.loomfetch.client;

import dev.loomfetch.url.Template;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * The settings of a named path, and of its methods. They lie between the client's and a call's,
 * whatever the order in which the builder was given them.
 */
public final class Endpoint extends Settings<Endpoint> {
  private final String name;
  private final String path;
  private final Consumer<AutoCloseable> owner;
  private final List<Consumer<Config>> changes = new ArrayList<>();
  private final Map<String, Endpoint> methods = new TreeMap<>();
  private final Set<String> allowed = new TreeSet<>();

  /** Takes each change at once, so that a bad value fails where it is given. */
  private final Config trial = new Config();

  Endpoint(String name, String path, Consumer<AutoCloseable> owner) {
    this.name = name;
    this.path = path;
    this.owner = owner;
  }

  /**
   * Allows only these methods, in place of any given before; another is an {@link
   * IllegalArgumentException}. The default is any.
   */
  public Endpoint allowedMethods(String... methods) {
    if (methods.length == 0) {
      throw new IllegalArgumentException("allowedMethods needs at least one method");
    }
    List<String> names = Stream.of(methods).map(Call::checkMethod).toList();
    allowed.clear();
    allowed.addAll(names);
    return this;
  }

  /** Gives one method settings of its own, nearer than the endpoint's. */
  public Endpoint method(String method, Consumer<Settings<?>> settings) {
    settings.accept(
        methods.computeIfAbsent(
            Call.checkMethod(method), unused -> new Endpoint(name, path, owner)));
    return this;
  }

  @Override
  Endpoint change(Consumer<Config> change) {
    change.accept(trial);
    changes.add(change);
    return this;
  }

  @Override
  void adopt(AutoCloseable part) {
    owner.accept(part);
  }

  /** Lays these settings over a client's. */
  Route over(Config client) {
    Config own = applyTo(client);
    Map<String, Config> byMethod = new HashMap<>();
    methods.forEach((method, settings) -> byMethod.put(method, settings.applyTo(own)));
    Route route =
        new Route(name, Template.parse(path, client.baseUrl), own, byMethod, List.copyOf(allowed));
    methods.keySet().forEach(route::config);
    return route;
  }

  private Config applyTo(Config outer) {
    Config config = outer.copy();
    changes.forEach(change -> change.accept(config));
    return config;
  }

  /** An endpoint of one client, with its settings worked out. */
  record Route(
      String name,
      Template template,
      Config usual,
      Map<String, Config> byMethod,
      List<String> allowed) {
    Config config(String method) {
      if (!allowed.isEmpty() && !allowed.contains(method)) {
        throw new IllegalArgumentException(
            "The endpoint %s does not allow %s; it allows %s".formatted(name, method, allowed));
      }
      return byMethod.getOrDefault(method, usual);
    }
  }
}
