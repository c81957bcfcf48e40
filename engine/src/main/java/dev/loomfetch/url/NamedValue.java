package dev.loomfetch.url;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.RequestBody;
import dev.loomfetch.json.JsonModel;
import dev.loomfetch.json.bind.MemberName;
import dev.loomfetch.json.bind.NameStyle;
import java.io.File;
import java.lang.reflect.Array;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One value of a query or a form, copied when it is given. Its keys are spelt only when a call
 * runs, because a nearer level may still choose the naming.
 */
public final class NamedValue {
  private static final int DEEPEST = 32;

  private final MemberName name;

  /** Null, a leaf, {@link Items} or {@link Members}. */
  private final @Nullable Object content;

  private record Items(List<@Nullable Object> contents) {}

  private record Members(List<NamedValue> values) {}

  private NamedValue(MemberName name, @Nullable Object content) {
    this.name = name;
    this.content = content;
  }

  /** Copies a query value: a scalar, list, map, record or bean. */
  public static NamedValue of(String name, @Nullable Object value) {
    return of(MemberName.fixed(requireNonNull(name, "name")), value, null);
  }

  /**
   * Copies each member of a map, record or bean. {@code upload} makes a leaf of a {@link Path}, a
   * byte array or a {@link RequestBody}; if it is null, those are refused.
   */
  public static List<NamedValue> membersOf(Object source, @Nullable UnaryOperator<Object> upload) {
    Object value = plain(requireNonNull(source, "mapOrRecord"));
    if (value == null
        || !(value instanceof Map<?, ?>
            || (JsonModel.isUsers(value) && !isList(value) && !(value instanceof Enum<?>)))) {
      throw new IllegalArgumentException(
          "Named values come from a map or a record or a bean, not a "
              + source.getClass().getName());
    }
    List<NamedValue> values = new ArrayList<>();
    members(value).forEach((name, member) -> values.add(of(name, member, upload)));
    return values;
  }

  private static NamedValue of(
      MemberName name, @Nullable Object value, @Nullable UnaryOperator<Object> upload) {
    return new NamedValue(
        name, value instanceof String ? value : copy(name.text(), value, upload, 0));
  }

  /** Returns the name. */
  public MemberName name() {
    return name;
  }

  /** Returns the leaves, under keys such as {@code range[from]}. Nulls are left out. */
  public List<Field> fields(NameStyle naming) {
    List<Field> fields = new ArrayList<>(1);
    flatten(name.in(naming), -1, content, naming, fields);
    return fields;
  }

  private static void flatten(
      String key, int index, @Nullable Object content, NameStyle naming, List<Field> out) {
    if (content instanceof Members members) {
      for (NamedValue member : members.values()) {
        flatten(
            indexed(key, index) + '[' + member.name.in(naming) + ']',
            -1,
            member.content,
            naming,
            out);
      }
    } else if (content instanceof Items items) {
      for (int place = 0; place < items.contents().size(); place++) {
        flatten(indexed(key, index), place, items.contents().get(place), naming, out);
      }
    } else if (content != null) {
      out.add(new Field(key, index, content));
    }
  }

  /** Without its index, a list of records could not be told from one record. */
  private static String indexed(String key, int index) {
    return index < 0 ? key : key + '[' + index + ']';
  }

  private static @Nullable Object copy(
      String name, @Nullable Object given, @Nullable UnaryOperator<Object> upload, int depth) {
    Object value = given == null ? null : plain(given);
    if (value == null) {
      return null;
    } else if (value instanceof Path || value instanceof byte[] || value instanceof RequestBody) {
      if (upload == null) {
        throw new IllegalArgumentException(
            "The query value " + name + " is a file or bytes, not text");
      }
      return upload.apply(value);
    } else if (!isList(value) && !hasMembers(value)) {
      return Field.text(name, value);
    } else if (depth == DEEPEST) {
      throw new IllegalArgumentException(
          "The value of %s nests more than %d deep, or contains itself".formatted(name, DEEPEST));
    } else if (isList(value)) {
      List<@Nullable Object> items = new ArrayList<>();
      for (Object item : items(value)) {
        if (item != null) {
          items.add(copy(name, item, upload, depth + 1));
        }
      }
      return new Items(items);
    }
    List<NamedValue> values = new ArrayList<>();
    members(value)
        .forEach(
            (key, member) ->
                values.add(new NamedValue(key, copy(name, member, upload, depth + 1))));
    return new Members(values);
  }

  /** Takes a value out of an optional or a {@code @JsonValue}. */
  private static @Nullable Object plain(Object given) {
    return switch (given) {
      case Optional<?> optional -> optional.isPresent() ? plain(optional.get()) : null;
      case OptionalInt optional -> optional.isPresent() ? optional.getAsInt() : null;
      case OptionalLong optional -> optional.isPresent() ? optional.getAsLong() : null;
      case OptionalDouble optional -> optional.isPresent() ? optional.getAsDouble() : null;
      case File file -> file.toPath();
      default -> JsonModel.standIn(given);
    };
  }

  static boolean isList(Object value) {
    return (value instanceof Iterable<?> && !(value instanceof Path))
        || (value.getClass().isArray() && !(value instanceof byte[]));
  }

  /**
   * A class with a text of its own, such as an id, is one value. A class whose {@code toString}
   * only describes it, as {@code Filter@1b2c} or {@code Filter(page=1)} do, is a bean.
   */
  static boolean hasMembers(Object value) {
    if (value instanceof Map<?, ?> || value instanceof Record) {
      return true;
    } else if (!JsonModel.isUsers(value)
        || value instanceof Enum<?>
        || value instanceof CharSequence) {
      return false;
    }
    String text = value.toString().replaceFirst("^class ", "");
    String simpleName = value.getClass().getSimpleName();
    int open = text.indexOf(simpleName) + simpleName.length();
    return text.startsWith(value.getClass().getName() + '@')
        || (!simpleName.isEmpty()
            && text.contains(simpleName)
            && text.substring(0, open).matches("[\\w.$]+")
            && text.substring(open).matches("(?s) ?[({\\[].*[=:].*[)}\\]]"));
  }

  private static Map<MemberName, @Nullable Object> members(Object source) {
    if (source instanceof Map<?, ?> map) {
      Map<MemberName, @Nullable Object> members = new LinkedHashMap<>();
      map.forEach(
          (key, value) -> members.put(MemberName.fixed(Field.text("a map's key", key)), value));
      return members;
    }
    return JsonModel.members(source);
  }

  private static Iterable<?> items(Object listOrArray) {
    return listOrArray instanceof Iterable<?> items
        ? items
        : IntStream.range(0, Array.getLength(listOrArray))
            .mapToObj(i -> Array.get(listOrArray, i))
            .toList();
  }
}
