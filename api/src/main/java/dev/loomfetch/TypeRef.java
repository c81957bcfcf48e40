package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;

/**
 * Names a generic type: {@code new TypeRef<List<User>>() {}}.
 *
 * @param <T> the type
 */
@SuppressWarnings("UnusedTypeParameter") // It is read by reflection, and types the readers.
public abstract class TypeRef<T> {
  private final Type type;

  /** Captures the type argument, and throws {@link IllegalArgumentException} if there is none. */
  protected TypeRef() {
    if (!(getClass().getGenericSuperclass() instanceof ParameterizedType parent)
        || parent.getRawType() != TypeRef.class
        || parent.getActualTypeArguments()[0] instanceof java.lang.reflect.TypeVariable<?>) {
      throw new IllegalArgumentException(
          "A TypeRef needs a concrete type argument, as in new TypeRef<List<User>>() {}");
    }
    type = parent.getActualTypeArguments()[0];
  }

  private TypeRef(Type type) {
    this.type = requireNonNull(type, "type");
  }

  /** Names a type that is known only at run time. The caller vouches that it is {@code T}. */
  public static <T> TypeRef<T> of(Type type) {
    return new TypeRef<T>(type) {};
  }

  /** Returns the captured type. */
  public final Type type() {
    return type;
  }

  @Override
  public final String toString() {
    return type.getTypeName();
  }
}
