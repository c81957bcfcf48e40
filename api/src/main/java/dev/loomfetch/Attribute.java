package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.util.function.Consumer;

/**
 * A typed key for a value that travels with one call. Keys are compared by identity, so keep each
 * in a constant. Plugins use them for their own state and for options that cascade like settings.
 *
 * @param <T> the value's type
 */
public final class Attribute<T> {
  private final String name;
  private final Consumer<? super T> check;

  private Attribute(String name, Consumer<? super T> check) {
    this.name = requireNonNull(name, "name");
    this.check = requireNonNull(check, "check");
  }

  /** Creates a key that takes any value. The name is for diagnostics only. */
  public static <T> Attribute<T> named(String name) {
    return new Attribute<>(name, value -> {});
  }

  /** Creates a key whose {@code check} throws {@link IllegalArgumentException} on a bad value. */
  public static <T> Attribute<T> named(String name, Consumer<? super T> check) {
    return new Attribute<>(name, check);
  }

  /** Returns {@code value} if this key takes it, and throws what its check throws otherwise. */
  public T check(T value) {
    check.accept(requireNonNull(value, name));
    return value;
  }

  @Override
  public String toString() {
    return name;
  }
}
