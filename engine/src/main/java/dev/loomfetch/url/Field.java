package dev.loomfetch.url;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.RequestBody;
import dev.loomfetch.Url;
import java.io.File;
import java.lang.reflect.Array;
import java.lang.reflect.RecordComponent;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One leaf of a query or a form. {@code index} is its place in a list of leaves, or -1. {@code
 * value} is a string, or for a form also a {@link Path}, a byte array or a {@link RequestBody}.
 */
public record Field(String key, int index, Object value) {
  private static final int DEEPEST = 32;

  /** Flattens a scalar, list, map or record under {@code name}. Nulls are left out. */
  public static List<Field> flatten(String name, @Nullable Object value) {
    List<Field> fields = new ArrayList<>(1);
    flatten(requireNonNull(name, "name"), -1, value, fields, 0);
    return fields;
  }

  /** Returns the members of a map or record, in order. */
  public static Map<String, @Nullable Object> members(Object source) {
    Map<String, @Nullable Object> members = new LinkedHashMap<>();
    if (source instanceof Map<?, ?> map) {
      map.forEach((key, value) -> members.put(text("a map's key", key), value));
    } else if (source instanceof Record) {
      for (RecordComponent component : source.getClass().getRecordComponents()) {
        members.put(component.getName(), read(component, source));
      }
    } else {
      throw new IllegalArgumentException(
          "Named values come from a map or a record, not a " + source.getClass().getName());
    }
    return members;
  }

  /** Returns a scalar as text; {@code name} says in an error whose value it is. */
  public static String text(String name, @Nullable Object value) {
    return switch (value) {
      case null -> throw new IllegalArgumentException("The value of " + name + " is null");
      case String text -> text;
      case BigDecimal number when Math.abs((long) number.scale()) < 1000 -> number.toPlainString();
      case Double number when Double.isFinite(number) -> plain(number);
      case Float number when Float.isFinite(number) -> plain(number);
      case Date date -> Instant.ofEpochMilli(millis(date)).toString();
      case Url url -> url.href();
      default -> ownText(name, value);
    };
  }

  @SuppressWarnings("JavaUtilDate") // Users' records have them; java.sql.Date has no toInstant.
  private static long millis(Date date) {
    return date.getTime();
  }

  private static String plain(Number number) {
    String text = number.toString();
    return text.contains("E") ? new BigDecimal(text).stripTrailingZeros().toPlainString() : text;
  }

  private static String ownText(String name, Object value) {
    String text = value.toString();
    boolean hasNoText = text.startsWith(value.getClass().getName() + "@");
    if (hasNoText || isNested(value) || value instanceof Optional<?>) {
      throw new IllegalArgumentException(
          "The value of %s is a %s, which has no form as text"
              .formatted(name, value.getClass().getTypeName()));
    }
    return text;
  }

  private static void flatten(
      String key, int index, @Nullable Object given, List<Field> out, int depth) {
    Object value = given instanceof Optional<?> optional ? optional.orElse(null) : given;
    if (value == null) {
      return;
    }
    if (!isNested(value)) {
      boolean binary =
          value instanceof Path || value instanceof byte[] || value instanceof RequestBody;
      out.add(
          new Field(
              key,
              index,
              value instanceof File file ? file.toPath() : binary ? value : text(key, value)));
      return;
    }
    if (depth == DEEPEST) {
      throw new IllegalArgumentException(
          "The value of %s nests more than %d deep, or contains itself"
              .formatted(key.split("\\[", 2)[0], DEEPEST));
    }
    // Without its index, a list of records could not be told from one record.
    String prefix = index < 0 ? key : key + '[' + index + ']';
    if (value instanceof Map<?, ?> || value instanceof Record) {
      members(value)
          .forEach(
              (name, member) -> flatten(prefix + '[' + name + ']', -1, member, out, depth + 1));
      return;
    }
    int place = 0;
    for (Object item : items(value)) {
      if (item != null) {
        flatten(prefix, place++, item, out, depth + 1);
      }
    }
  }

  private static boolean isNested(Object value) {
    return value instanceof Map<?, ?>
        || value instanceof Record
        || (value instanceof Iterable<?> && !(value instanceof Path))
        || (value.getClass().isArray() && !(value instanceof byte[]));
  }

  private static Iterable<?> items(Object listOrArray) {
    return listOrArray instanceof Iterable<?> items
        ? items
        : IntStream.range(0, Array.getLength(listOrArray))
            .mapToObj(i -> Array.get(listOrArray, i))
            .toList();
  }

  private static @Nullable Object read(RecordComponent component, Object record) {
    try {
      java.lang.reflect.Method accessor = component.getAccessor();
      accessor.trySetAccessible();
      return accessor.invoke(record);
    } catch (ReflectiveOperationException e) {
      throw new IllegalArgumentException(
          "Cannot read %s of %s; on the module path, open its package to dev.loomfetch.engine"
              .formatted(component.getName(), record.getClass().getName()),
          e);
    }
  }
}
