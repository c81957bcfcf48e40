package dev.loomfetch.json.bind;

import java.lang.reflect.Array;
import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Which values of a property are written. Each constant leaves out more than the one before. */
enum Inclusion {
  ALWAYS,
  NON_NULL,
  /** Leaves out an empty optional too. */
  NON_ABSENT,
  /** Leaves out an empty string, array, collection or map too. */
  NON_EMPTY,
  /** Leaves out zero and false too. */
  NON_DEFAULT;

  private static final Set<Object> ZEROS = Set.of(false, '\0', (byte) 0, (short) 0, 0, 0L, 0f, 0d);

  boolean admits(@Nullable Object value) {
    return switch (this) {
      case ALWAYS -> true;
      case NON_NULL -> value != null;
      case NON_ABSENT -> !isAbsent(value);
      case NON_EMPTY -> !isEmpty(value);
      case NON_DEFAULT -> !isEmpty(value) && !ZEROS.contains(value);
    };
  }

  private static boolean isAbsent(@Nullable Object value) {
    return switch (value) {
      case null -> true;
      case Optional<?> optional -> optional.isEmpty();
      case OptionalInt optional -> optional.isEmpty();
      case OptionalLong optional -> optional.isEmpty();
      case OptionalDouble optional -> optional.isEmpty();
      default -> false;
    };
  }

  private static boolean isEmpty(@Nullable Object value) {
    return switch (value) {
      case null -> true;
      case CharSequence text -> text.isEmpty();
      case Collection<?> items -> items.isEmpty();
      case Map<?, ?> members -> members.isEmpty();
      default -> value.getClass().isArray() ? Array.getLength(value) == 0 : isAbsent(value);
    };
  }
}
