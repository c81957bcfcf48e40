package dev.loomfetch.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.dslplatform.json.runtime.FormatConverter;
import com.dslplatform.json.runtime.FormatDescription;
import dev.loomfetch.json.InlinedValues.Check;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Mends what generated converters get wrong without a word: they match keys and the names of
 * subtypes by hash, miss any name that is not ASCII, misread {@link InlinedValues}, and write NaN
 * as a string. The generated code cannot be changed, so each object is looked over just before it
 * runs.
 */
final class CompiledGuard {
  private static final String NAME_PREFIX = "name_";
  private static final Set<Class<?>> FLOATING =
      Set.of(double.class, Double.class, float.class, Float.class, OptionalDouble.class);

  private final Map<String, Check> checks = new HashMap<>();
  private final Set<Integer> hashes = new HashSet<>();
  private final Map<String, CompiledGuard> subtypes = new HashMap<>();
  private final List<Written> written = new ArrayList<>();
  private final @Nullable String discriminator;

  private record Written(Class<?> owner, String name, MethodHandle getter) {}

  CompiledGuard(Object converter, CompiledConverters dsl) throws IOException {
    discriminator = (String) part(converter, "discriminator");
    if (part(converter, "descriptions") instanceof FormatDescription<?>[] descriptions) {
      for (Object description : descriptions) {
        CompiledGuard subtype = new CompiledGuard(description, dsl);
        byte[] name = (byte[]) requireNonNull(part(description, "typeName"));
        subtypes.put(new String(name, UTF_8), subtype);
        written.addAll(subtype.written);
      }
    }
    Object format = part(converter, "objectFormat");
    format = format != null ? format : converter;
    for (Type face : format.getClass().getGenericInterfaces()) {
      if (face instanceof ParameterizedType generic && Types.raw(face) == FormatConverter.class) {
        learn(format.getClass(), Types.raw(generic.getActualTypeArguments()[0]), dsl);
      }
    }
  }

  /** Returns a field of one of DSL-JSON's own converters, or null if there is no such field. */
  private static @Nullable Object part(Object converter, String name) throws IOException {
    if (converter.getClass().getPackage() == FormatConverter.class.getPackage()) {
      for (Field field : converter.getClass().getDeclaredFields()) {
        if (field.getName().equals(name)) {
          return get(field, converter);
        }
      }
    }
    return null;
  }

  private static @Nullable Object get(Field field, @Nullable Object owner) throws IOException {
    Members.open(field);
    try {
      return field.get(owner);
    } catch (IllegalAccessException e) {
      throw new IOException(field.getDeclaringClass().getName() + " cannot be reached", e);
    }
  }

  /** Learns the keys from a converter's constants, and the rest from the class that it binds. */
  private void learn(Class<?> converter, Class<?> owner, CompiledConverters dsl)
      throws IOException {
    List<AttributeNote> notes = AttributeNote.of(owner);
    Map<String, Member> members = new HashMap<>(Members.fields(owner));
    members.putAll(Members.getters(owner));
    for (Field field : converter.getDeclaredFields()) {
      if (!Modifier.isStatic(field.getModifiers()) || !field.getName().startsWith(NAME_PREFIX)) {
        continue;
      }
      String name = field.getName().substring(NAME_PREFIX.length());
      Member member = members.get(name);
      Type type = member == null ? Object.class : Types.resolve(Members.type(member), owner);
      Class<?> raw = Types.raw(type);
      boolean converted =
          dsl.hasUsersConverter(raw)
              || notes.stream()
                  .anyMatch(n -> n.converted() && (n.isOn(name) || n.parameter() == raw));
      Check check = converted ? InlinedValues.NONE : dsl.check(type);
      checks.put(new String((byte[]) requireNonNull(get(field, null)), UTF_8), check);
      for (AttributeNote note : notes) {
        if (note.isOn(name)) {
          note.alternativeNames().forEach(other -> checks.putIfAbsent(other, check));
        }
      }
      if (member != null && !converted && (raw == Map.class || FLOATING.contains(leaf(type)))) {
        written.add(new Written(owner, name, ObjectEncoder.getter(member)));
      }
    }
    for (AttributeNote note : notes) {
      note.alternativeNames().forEach(other -> checks.putIfAbsent(other, InlinedValues.NONE));
    }
    for (String key : checks.keySet()) {
      byte[] spelt = asHashed(key);
      hashes.add(hash(spelt, 1, spelt.length - 1));
    }
  }

  /** Returns the type that a property holds, inside any arrays, collections and maps. */
  private static Class<?> leaf(Type type) {
    Class<?> raw = Types.raw(type);
    if (raw.isArray()) {
      return leaf(Types.element(type));
    } else if (type instanceof ParameterizedType generic && Members.isJdk(raw)) {
      return leaf(List.of(generic.getActualTypeArguments()).getLast());
    }
    return raw;
  }

  /** Looks over the object whose opening brace was just taken. */
  void beforeReading(JsonInput in) throws IOException {
    if (discriminator == null && checks.isEmpty()) {
      return;
    }
    KeyIndex keys = in.keys();
    JsonSyntax syntax = new JsonSyntax(in.text());
    int entry = keys.first(in.position());
    CompiledGuard guard = this;
    if (discriminator != null && entry != 0) {
      guard = subtype(in, syntax, keys.position(entry));
      entry = keys.next(entry);
    }
    for (; entry != 0; entry = keys.next(entry)) {
      guard.member(in, syntax, keys.position(entry));
    }
  }

  private CompiledGuard subtype(JsonInput in, JsonSyntax syntax, int quote) throws IOException {
    int end = syntax.string(quote);
    int from = syntax.key(quote);
    String key = Escapes.decode(in.text(), quote + 1, end - 1);
    if (!key.equals(discriminator) || syntax.at(from) != '"') {
      throw new Mismatch(
          "expected the name of a subtype under \"" + discriminator + "\" as the first member",
          quote,
          null);
    }
    int to = syntax.string(from);
    String name = Escapes.decode(in.text(), from + 1, to - 1);
    CompiledGuard subtype = subtypes.get(name);
    if (subtype == null) {
      throw new Mismatch("\"" + discriminator + "\" names no known subtype", from, null);
    }
    respell(in, quote, end, key);
    respell(in, from, to, name);
    return subtype;
  }

  private void member(JsonInput in, JsonSyntax syntax, int quote) throws IOException {
    int end = syntax.string(quote);
    String key = Escapes.decode(in.text(), quote + 1, end - 1);
    Check check = checks.get(key);
    if (check == null) {
      // DSL-JSON has two ways to hash an escape, so no key that has one is left to chance.
      boolean escaped = key.chars().anyMatch(Escapes::isNeeded);
      if (escaped || hashes.contains(hash(in.text(), quote + 1, end - 1))) {
        Arrays.fill(in.writableText(), quote + 1, end - 1, (byte) '?');
      }
      return;
    }
    if (check != InlinedValues.NONE) {
      try {
        check.run(in, syntax, syntax.key(quote));
      } catch (Mismatch e) {
        throw e.under("." + key);
      }
    }
    respell(in, quote, end, key);
  }

  private static void respell(JsonInput in, int from, int to, String name) throws IOException {
    if (to - from != name.length() + 2) {
      in.overwrite(from, to, asHashed(name));
    }
  }

  /** Returns a name in quotes as the processor hashed it: the low byte of each character. */
  private static byte[] asHashed(String name) {
    ByteArrayOutputStream spelt = new ByteArrayOutputStream();
    spelt.write('"');
    for (int i = 0; i < name.length(); i++) {
      byte low = (byte) name.charAt(i);
      if (low == '"' || low == '\\') {
        spelt.write('\\');
      }
      spelt.write(low);
    }
    spelt.write('"');
    return spelt.toByteArray();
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
    for (Written property : written) {
      if (property.owner().isInstance(value)) {
        Object content = ObjectEncoder.get(property.getter(), value, property.name());
        if (content instanceof Map<?, ?> map) {
          requireQuotedKeys(map);
        }
        requireFinite(content);
      }
    }
  }

  /** Generated code would write these keys without quotes, which is not JSON. */
  private static void requireQuotedKeys(Map<?, ?> map) throws IOException {
    for (Object key : map.keySet()) {
      if (key == null || key instanceof Boolean) {
        String what = key == null ? "null" : "a boolean";
        throw new IOException(what + " cannot be the key of a map in a @CompiledJson class");
      }
    }
  }

  private static void requireFinite(@Nullable Object value) throws IOException {
    if (value instanceof Double || value instanceof Float) {
      Numbers.requireFinite((Number) value);
    } else if (value instanceof OptionalDouble optional) {
      Numbers.requireFinite(optional.orElse(0));
    } else if (value instanceof Optional<?> optional) {
      requireFinite(optional.orElse(null));
    } else if (value instanceof Map<?, ?> map) {
      requireFinite(map.values());
    } else if (value instanceof Collection<?> items) {
      for (Object item : items) {
        requireFinite(item);
      }
    } else if (value instanceof Object[] || value instanceof double[] || value instanceof float[]) {
      for (int i = 0; i < Array.getLength(value); i++) {
        requireFinite(Array.get(value, i));
      }
    }
  }
}
