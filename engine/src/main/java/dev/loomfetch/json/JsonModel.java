package dev.loomfetch.json;

import dev.loomfetch.json.bind.ClassMembers;
import dev.loomfetch.json.bind.MemberName;
import dev.loomfetch.json.bind.TextTypes;
import dev.loomfetch.json.bind.WrittenProperties;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A value's names and texts as the default codec would write them, so that a record looks the same
 * in a query, a form and a JSON body. A class that cannot be written is an {@link
 * IllegalArgumentException}.
 */
public final class JsonModel {
  private static final ClassValue<WrittenProperties> PROPERTIES =
      new ClassValue<>() {
        @Override
        protected WrittenProperties computeValue(Class<?> type) {
          try {
            return new WrittenProperties(type);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        }
      };

  private static final ClassValue<Boolean> OVERRIDES_TO_STRING =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          try {
            return type.getMethod("toString").getDeclaringClass() != Enum.class;
          } catch (NoSuchMethodException e) {
            throw new LinkageError(type.getName() + " has no toString", e);
          }
        }
      };

  private JsonModel() {}

  /** Returns whether a value is of a class of the user's, and so may have properties. */
  public static boolean isUsers(Object value) {
    return !ClassMembers.isJdk(value.getClass());
  }

  /**
   * Returns what {@code @JsonValue}, a constant's {@code @JsonProperty} or an enum's generated code
   * gives, or {@code value}. An enum that overrides {@code toString} has chosen its text, and
   * stays.
   */
  public static @Nullable Object standIn(Object value) {
    try {
      if (value instanceof Enum<?> constant && isUsers(value)) {
        if (OVERRIDES_TO_STRING.get(value.getClass())) {
          return value;
        }
        DslJsonCodec codec = DslJsonCodec.shared();
        if (codec.bindings().isCompiled(constant.getDeclaringClass())) {
          return codec.read(codec.write(value), Object.class, Integer.MAX_VALUE);
        }
      }
      return isUsers(value) ? PROPERTIES.get(value.getClass()).standIn(value) : value;
    } catch (IOException | UncheckedIOException e) {
      throw unwritable(e);
    }
  }

  /** Returns the string that a time, a locale and the like are written as, and otherwise null. */
  public static @Nullable String text(Object value) {
    return TextTypes.isText(value.getClass()) ? TextTypes.format(value) : null;
  }

  /** Returns the members of a record or a bean, in order. */
  public static Map<MemberName, @Nullable Object> members(Object value) {
    try {
      DslJsonCodec codec = DslJsonCodec.shared();
      if (codec.bindings().isCompiled(value.getClass())
          && codec.read(codec.write(value), Object.class, Integer.MAX_VALUE)
              instanceof Map<?, ?> written) {
        Map<MemberName, @Nullable Object> members = new LinkedHashMap<>();
        written.forEach(
            (name, member) ->
                members.put(
                    new MemberName(name.toString(), false, value.getClass().getName()), member));
        return members;
      }
      return PROPERTIES.get(value.getClass()).members(value);
    } catch (IOException | UncheckedIOException e) {
      throw unwritable(e);
    }
  }

  private static IllegalArgumentException unwritable(Exception e) {
    Throwable cause = e instanceof UncheckedIOException && e.getCause() != null ? e.getCause() : e;
    return new IllegalArgumentException(
        "A query or form value cannot be written, so give it as a map or as text: "
            + cause.getMessage(),
        cause);
  }
}
