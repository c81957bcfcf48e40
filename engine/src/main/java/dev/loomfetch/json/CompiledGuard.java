package dev.loomfetch.json;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.dslplatform.json.runtime.FormatConverter;
import com.dslplatform.json.runtime.FormatDescription;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Mends what generated converters get wrong without a word: they bind any key that has a property's
 * hash, let whole numbers wrap round, and write NaN as a string. The generated code cannot be
 * changed, so each object is looked over just before it runs.
 */
final class CompiledGuard {
  private static final String NAME_PREFIX = "name_";
  private static final Map<Class<?>, Integer> BITS =
      Map.of(
          byte.class,
          8,
          Byte.class,
          8,
          short.class,
          16,
          Short.class,
          16,
          int.class,
          32,
          Integer.class,
          32,
          long.class,
          64,
          Long.class,
          64);
  private static final Set<Class<?>> FLOATING =
      Set.of(double.class, Double.class, float.class, Float.class, OptionalDouble.class);

  private final List<Property> properties = new ArrayList<>();
  private final List<Floating> floating = new ArrayList<>();

  private record Floating(Class<?> owner, String name, MethodHandle getter) {}

  private static final class Property {
    final byte[] key;
    final int hash;
    final Class<?> leaf;
    int bits;

    Property(byte[] key, Class<?> leaf) {
      this.key = key;
      this.hash = hash(key, 0, key.length);
      this.leaf = leaf;
      this.bits = BITS.getOrDefault(leaf, 0);
    }
  }

  CompiledGuard(Object converter) throws IOException {
    try {
      collect(converter);
    } catch (IllegalAccessException e) {
      throw new IOException(converter.getClass().getName() + " cannot be reached", e);
    }
  }

  /** Learns the keys from a converter's constants, and from those of its subtypes' converters. */
  private void collect(Object converter) throws IOException, IllegalAccessException {
    Class<?> owner = null;
    for (Type face : converter.getClass().getGenericInterfaces()) {
      if (face instanceof ParameterizedType generic && Types.raw(face) == FormatConverter.class) {
        owner = Types.raw(generic.getActualTypeArguments()[0]);
      }
    }
    boolean generated = converter.getClass().getPackage() != FormatConverter.class.getPackage();
    for (Field field : converter.getClass().getDeclaredFields()) {
      boolean constant = Modifier.isStatic(field.getModifiers());
      if (generated && constant && owner != null && field.getName().startsWith(NAME_PREFIX)) {
        Members.open(field);
        learn(owner, field.getName().substring(NAME_PREFIX.length()), (byte[]) field.get(null));
      } else if (!generated && !constant) {
        Members.open(field);
        Object part = field.get(converter);
        if (part instanceof FormatDescription<?>[] subtypes) {
          for (Object subtype : subtypes) {
            collect(subtype);
          }
        } else if (part instanceof FormatConverter<?>) {
          collect(part);
        }
      }
    }
  }

  private void learn(Class<?> owner, String name, byte[] key) throws IOException {
    Field field = Members.fields(owner).get(name);
    Property property = new Property(key, field == null ? Object.class : leaf(field));
    for (Property other : properties) {
      if (Arrays.equals(other.key, key) && other.leaf != property.leaf) {
        // Subtypes disagree about this key, and which of them applies is not known here.
        other.bits = 0;
        property.bits = 0;
      }
    }
    properties.add(property);
    if (field != null && FLOATING.contains(property.leaf)) {
      floating.add(new Floating(owner, name, ObjectEncoder.getter(field)));
    }
  }

  /** Returns the type that a field holds, inside any arrays, collections and maps. */
  private static Class<?> leaf(Field field) {
    Type type = field.getGenericType();
    while (true) {
      Class<?> raw = Types.raw(type);
      if (raw.isArray() && raw != byte[].class) {
        type = Types.element(type);
      } else if (type instanceof ParameterizedType generic && Members.isJdk(raw)) {
        type = List.of(generic.getActualTypeArguments()).getLast();
      } else {
        return raw;
      }
    }
  }

  /** Looks over the object whose opening brace was just taken. */
  void beforeReading(JsonInput in) throws IOException {
    KeyIndex keys = in.keys();
    JsonSyntax syntax = new JsonSyntax(in.text());
    for (int entry = keys.first(in.position()); entry != 0; entry = keys.next(entry)) {
      int quote = keys.position(entry);
      int end = syntax.string(quote) - 1;
      int hash = hash(in.text(), quote + 1, end);
      Property match = null;
      boolean collides = false;
      for (Property property : properties) {
        if (property.hash == hash) {
          collides = true;
          if (Arrays.equals(property.key, 0, property.key.length, in.text(), quote + 1, end)) {
            match = property;
          }
        }
      }
      if (match == null && collides) {
        Arrays.fill(in.writableText(), quote + 1, end, (byte) '?');
      } else if (match != null && match.bits > 0) {
        checkRange(in.text(), syntax, syntax.key(quote), match);
      } else if (match != null && match.leaf == BigDecimal.class) {
        checkQuotedLimits(in.text(), syntax, syntax.key(quote));
      }
    }
  }

  private static void checkRange(byte[] text, JsonSyntax syntax, int from, Property property)
      throws IOException {
    int to = syntax.value(from, Integer.MAX_VALUE);
    int i = from;
    while (i < to) {
      if (text[i] == '"') {
        i = syntax.string(i);
      } else if (text[i] == '-' || Numbers.isDigit(text[i])) {
        int end = syntax.number(i);
        if (!fits(text, i, end, property.bits)) {
          throw Numbers.doesNotFit(property.leaf.getSimpleName(), i)
              .under("." + new String(property.key, UTF_8));
        }
        i = end;
      } else {
        i++;
      }
    }
  }

  /** Holds decimals in quotes to the limits of bare ones. */
  private static void checkQuotedLimits(byte[] text, JsonSyntax syntax, int from)
      throws IOException {
    int to = syntax.value(from, Integer.MAX_VALUE);
    for (int i = from; i < to; ) {
      int end = text[i] == '"' ? syntax.string(i) : i + 1;
      if (text[i] == '"'
          && syntax.at(syntax.skipSpace(end)) != ':'
          && exceedsLimits(Escapes.decode(text, i + 1, end - 1))) {
        throw new Mismatch("a number in quotes is past the limits of length or exponent", i, null);
      }
      i = end;
    }
  }

  private static boolean exceedsLimits(String number) {
    try {
      return number.length() > JsonSyntax.MAX_NUMBER_LENGTH
          || Math.abs((long) new BigDecimal(number.strip()).scale())
              > JsonSyntax.MAX_NUMBER_LENGTH + JsonSyntax.MAX_EXPONENT;
    } catch (NumberFormatException e) {
      // It is for the generated code to refuse, or for a converter of the user's to understand.
      return false;
    }
  }

  private static boolean fits(byte[] text, int from, int to, int bits) {
    boolean small = to - from <= bits / 4;
    for (int i = from; small && i < to; i++) {
      small = text[i] != 'e' && text[i] != 'E';
    }
    return small
        || new BigDecimal(new String(text, from, to - from, ISO_8859_1)).toBigInteger().bitLength()
            < bits;
  }

  /** Returns the FNV-1a hash as DSL-JSON works it out, which passes over backslashes. */
  static int hash(byte[] text, int from, int to) {
    int hash = 0x811c9dc5;
    for (int i = from; i < to; i += text[i] == '\\' ? 2 : 1) {
      hash = (hash ^ text[text[i] == '\\' && i + 1 < to ? i + 1 : i]) * 0x1000193;
    }
    return hash;
  }

  void beforeWriting(Object value) throws IOException {
    for (Floating field : floating) {
      if (field.owner().isInstance(value)) {
        requireFinite(ObjectEncoder.get(field.getter(), value, field.name()));
      }
    }
  }

  private static void requireFinite(@Nullable Object value) throws IOException {
    if (value instanceof Number number) {
      Numbers.requireFinite(number);
    } else if (value instanceof OptionalDouble optional) {
      Numbers.requireFinite(optional.orElse(0));
    } else if (value instanceof Optional<?> optional) {
      requireFinite(optional.orElse(null));
    } else if (value instanceof Map<?, ?> map) {
      requireFinite(map.values());
    } else if (value instanceof Iterable<?> items) {
      for (Object item : items) {
        requireFinite(item);
      }
    } else if (value != null && value.getClass().isArray()) {
      for (int i = 0; i < Array.getLength(value); i++) {
        requireFinite(Array.get(value, i));
      }
    }
  }
}
