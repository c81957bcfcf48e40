package dev.loomfetch.json.bind;

import static java.util.Objects.requireNonNull;

import com.dslplatform.json.JsonWriter;
import java.io.IOException;
import java.lang.reflect.Array;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Reads and writes arrays, collections and maps, and reads untyped JSON. */
final class ContainerTypes {
  private ContainerTypes() {}

  static @Nullable Object untyped(JsonInput in) throws IOException {
    switch (in.peek()) {
      case '{' -> {
        Map<String, @Nullable Object> members = new LinkedHashMap<>();
        for (boolean more = in.enter('{'); more; more = in.next('}')) {
          String key = in.string("a key");
          in.colon();
          members.put(key, untyped(in));
        }
        return members;
      }
      case '[' -> {
        List<@Nullable Object> items = new ArrayList<>();
        for (boolean more = in.enter('['); more; more = in.next(']')) {
          items.add(untyped(in));
        }
        return items;
      }
      case '"' -> {
        return in.string("a string");
      }
      case 't', 'f' -> {
        return in.bool();
      }
      case 'n' -> {
        in.skip();
        return null;
      }
      default -> {
        return NumberTypes.untyped(in);
      }
    }
  }

  static Decoder arrayDecoder(Class<?> component, ValueSlot element) {
    return in -> {
      // A list of boxes would take several times the memory of a large array of numbers.
      Object array = Array.newInstance(component, 8);
      int size = 0;
      for (boolean more = in.enter('['); more; more = in.next(']'), size++) {
        array = size < Array.getLength(array) ? array : resized(array, size, size + size / 2);
        Array.set(array, size, item(element, size, in));
      }
      return resized(array, size, size);
    };
  }

  private static Object resized(Object array, int used, int length) {
    Object copy = Array.newInstance(array.getClass().getComponentType(), length);
    System.arraycopy(array, 0, copy, 0, used);
    return copy;
  }

  @SuppressWarnings("unchecked") // The factory makes an empty collection of the declared type.
  static Decoder collectionDecoder(Class<?> type, Class<?> elementType, ValueSlot element)
      throws IOException {
    Decoder factory = factory(type, elementType);
    return in -> {
      var items = (Collection<@Nullable Object>) requireNonNull(factory.decode(in));
      int index = 0;
      for (boolean more = in.enter('['); more; more = in.next(']'), index++) {
        items.add(item(element, index, in));
      }
      return items;
    };
  }

  private static @Nullable Object item(ValueSlot element, int index, JsonInput in)
      throws IOException {
    try {
      return element.read(in);
    } catch (MismatchException e) {
      throw e.under("[" + index + "]");
    }
  }

  @SuppressWarnings("unchecked") // The factory makes an empty map of the declared type.
  static Decoder mapDecoder(Class<?> type, Class<?> keyType, ValueSlot key, ValueSlot value)
      throws IOException {
    Decoder factory = factory(type, keyType);
    return in -> {
      var members = (Map<@Nullable Object, @Nullable Object>) requireNonNull(factory.decode(in));
      for (boolean more = in.enter('{'); more; more = in.next('}')) {
        try {
          in.requireKey();
          Object name = key.read(in);
          in.colon();
          members.put(name, value.read(in));
        } catch (MismatchException e) {
          // A map's keys are part of the body, which messages do not quote.
          throw e.under(".*");
        }
      }
      return members;
    };
  }

  /** Returns what makes an empty container; it takes nothing from the input. */
  @SuppressWarnings({"unchecked", "rawtypes", "JdkObsolete"})
  private static Decoder factory(Class<?> type, Class elementType) throws IOException {
    if (type.isAssignableFrom(ArrayList.class)) {
      return in -> new ArrayList<>();
    } else if (type.isAssignableFrom(LinkedHashSet.class)) {
      return in -> new LinkedHashSet<>();
    } else if (type.isAssignableFrom(LinkedHashMap.class)) {
      return in -> new LinkedHashMap<>();
    } else if (type.isAssignableFrom(LinkedList.class)) {
      return in -> new LinkedList<>();
    } else if (type.isAssignableFrom(TreeSet.class)) {
      return in -> new TreeSet<>();
    } else if (type.isAssignableFrom(TreeMap.class)) {
      return in -> new TreeMap<>();
    } else if (type.isAssignableFrom(ConcurrentHashMap.class)) {
      return in -> new ConcurrentHashMap<>();
    } else if (type == EnumSet.class) {
      return in -> EnumSet.noneOf(elementType);
    } else if (type == EnumMap.class) {
      return in -> new EnumMap(elementType);
    }
    var constructor = ClassMembers.noArguments(type);
    if (constructor == null || Modifier.isAbstract(type.getModifiers())) {
      throw new IOException(type.getName() + " has no constructor without parameters");
    }
    ObjectFactory creator = new ObjectFactory(constructor);
    return in -> creator.create(new Object[0], in.position());
  }

  static Encoder arrayEncoder(Encoder element) {
    return (out, array, depth) -> {
      out.writeByte(JsonWriter.ARRAY_START);
      for (int i = 0, length = Array.getLength(array); i < length; i++) {
        if (i > 0) {
          out.writeByte(JsonWriter.COMMA);
        }
        element.encodePart(out, Array.get(array, i), depth);
      }
      out.writeByte(JsonWriter.ARRAY_END);
    };
  }

  static Encoder collectionEncoder(Encoder element) {
    return (out, items, depth) -> {
      out.writeByte(JsonWriter.ARRAY_START);
      int start = out.size();
      for (Object item : (Iterable<?>) items) {
        if (out.size() > start) {
          out.writeByte(JsonWriter.COMMA);
        }
        element.encodePart(out, item, depth);
      }
      out.writeByte(JsonWriter.ARRAY_END);
    };
  }

  static Encoder mapEncoder(Encoder any, Encoder value, Inclusion inclusion) {
    return (out, members, depth) -> {
      out.writeByte(JsonWriter.OBJECT_START);
      int start = out.size();
      for (Map.Entry<?, ?> member : ((Map<?, ?>) members).entrySet()) {
        if (!inclusion.admits(member.getValue())) {
          continue;
        }
        if (out.size() > start) {
          out.writeByte(JsonWriter.COMMA);
        }
        Object key = member.getKey();
        int keyStart = out.size();
        any.encodePart(
            out, key instanceof Number || key instanceof Boolean ? key.toString() : key, depth);
        if (out.getByteBuffer()[keyStart] != '"') {
          String what = key == null ? "null" : "a " + key.getClass().getName();
          throw new IOException(what + " cannot be the key of a JSON object");
        }
        out.writeByte(JsonWriter.SEMI);
        value.encodePart(out, member.getValue(), depth);
      }
      out.writeByte(JsonWriter.OBJECT_END);
    };
  }
}
