package dev.loomfetch.spring.boot;

import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One client's properties over the defaults. A value that is refused names its property. */
final class PropertyLevels {
  private static final String ROOT = ClientProperties.PREFIX + ".";

  interface Getter<T> {
    @Nullable T from(ClientProperties properties);
  }

  private final String prefix;
  private final ClientProperties own;
  private final ClientProperties defaults;
  private int applied;

  private PropertyLevels(String prefix, ClientProperties own, ClientProperties defaults) {
    this.prefix = prefix;
    this.own = own;
    this.defaults = defaults;
  }

  static PropertyLevels of(ClientProperties defaults) {
    return new PropertyLevels(ROOT, defaults, defaults);
  }

  static PropertyLevels of(String name, ClientProperties own, ClientProperties defaults) {
    return new PropertyLevels(ROOT + "clients." + name + ".", own, defaults);
  }

  /** Returns the client's own value, or else the default. */
  <T> Optional<T> value(Getter<T> getter) {
    T nearest = getter.from(own);
    return Optional.ofNullable(nearest != null ? nearest : getter.from(defaults));
  }

  /** Gives a property's value to {@code setting}, if either level has one. */
  <T> void set(String property, Getter<T> getter, Consumer<T> setting) {
    value(getter)
        .ifPresent(
            value -> {
              applied++;
              String level = getter.from(own) != null ? prefix : ROOT;
              naming(level + property, () -> setting.accept(value));
            });
  }

  /** Runs {@code setting} if the property is true. */
  void when(String property, Getter<Boolean> getter, Runnable setting) {
    if (value(getter).orElse(false)) {
      set(property, getter, on -> setting.run());
    }
  }

  /**
   * Counts the values that {@link #set} has found, so a caller can tell whether a group has any.
   */
  int applied() {
    return applied;
  }

  /** Gives each header to {@code setting}: first the defaults, and then the client's own. */
  void headers(BiConsumer<String, String> setting) {
    defaults
        .headers()
        .forEach(
            (name, value) -> naming(ROOT + "headers." + name, () -> setting.accept(name, value)));
    own.headers()
        .forEach(
            (name, value) -> naming(prefix + "headers." + name, () -> setting.accept(name, value)));
  }

  /** Runs what a whole group of properties decides, and names the group if that is refused. */
  void finish(String group, Runnable setting) {
    naming(prefix + group, setting);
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
}
