package dev.loomfetch.json;

import static java.util.Objects.requireNonNull;

import com.dslplatform.json.JsonWriter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Chooses how each type is read and written, and remembers the choice. */
final class Converters {
  private static final int LONGEST_NAME_SHOWN = 64;

  /** The choices for a class of another loader hang on that class, so it can still be unloaded. */
  private static final ClassValue<Converters> ELSEWHERE =
      new ClassValue<>() {
        @Override
        protected Converters computeValue(Class<?> type) {
          return new Converters(type.getClassLoader());
        }
      };

  private final Map<Type, Slot> slots = new ConcurrentHashMap<>();
  private final Map<Type, Encoder> encoders = new ConcurrentHashMap<>();
  private final Encoder any =
      (out, value, depth) -> exactEncoder(value.getClass()).encode(out, value, depth);
  private final @Nullable ClassLoader loader;
  private final CompiledConverters dsl;

  /** Remembers only types that live as long as {@code loader}. */
  Converters(@Nullable ClassLoader loader) {
    this.loader = loader;
    dsl = new CompiledConverters(this, loader);
  }

  @Nullable Object read(byte[] utf8, Type type, int maxDepth) throws IOException {
    JsonInput in = new JsonInput(dsl, utf8, maxDepth);
    try {
      return slot(type).read(in);
    } catch (StackOverflowError e) {
      throw new Mismatch(
          "JSON within maxJsonDepth nests too deep for this thread's stack", in.position(), null);
    } catch (RuntimeException e) {
      // A sorted or concurrent collection refuses null, for one.
      throw new Mismatch(
          "building " + type.getTypeName() + " threw " + e.getClass().getName(), in.position(), e);
    }
  }

  byte[] write(@Nullable Object value) throws IOException {
    return write(value, dsl.newWriter());
  }

  private byte[] write(@Nullable Object value, JsonWriter out) throws IOException {
    try {
      any.encodePart(out, value, 0);
      return out.toByteArray();
    } catch (StackOverflowError e) {
      throw new IOException("the value contains itself, or nests too deep for this thread's stack");
    } catch (UncheckedIOException e) {
      throw requireNonNull(e.getCause());
    } catch (RuntimeException e) {
      byte[] buffer = out.getByteBuffer();
      if (e instanceof ArrayIndexOutOfBoundsException && buffer[buffer.length - 1] != 0) {
        // Generated code reserves 11 bytes for each item of an int[], and may need 12.
        return write(value, dsl.newWriter(Math.multiplyExact(buffer.length, 2)));
      }
      throw new IOException("the value has no JSON form: " + e.getMessage(), e);
    }
  }

  Slot slot(Type type) {
    Slot known = slots.get(type);
    return known != null ? known : keeperOf(type).ownSlot(type);
  }

  private Converters keeperOf(Type type) {
    Class<?> stranger = Types.shorterLived(type, loader);
    return stranger == null ? this : ELSEWHERE.get(stranger);
  }

  private Slot ownSlot(Type type) {
    Slot known = slots.get(type);
    return known != null
        ? known
        : slots.computeIfAbsent(type, key -> new Slot(this, Types.resolve(key, Object.class)));
  }

  Decoder decoder(Type type) throws IOException {
    Class<?> raw = Types.raw(type);
    Decoder found = raw.isEnum() ? enumDecoder(raw) : dsl.decoder(type);
    found = found != null ? found : scalarDecoder(raw);
    if (found != null) {
      return found;
    } else if (raw.isArray()) {
      return Containers.arrayDecoder(raw.getComponentType(), slot(Types.element(type)));
    } else if (raw == Optional.class) {
      Slot content = slot(Types.argument(type, Optional.class, 0));
      return in -> Optional.ofNullable(content.read(in));
    } else if (Collection.class.isAssignableFrom(raw) || raw == Iterable.class) {
      Type element = Types.argument(type, Iterable.class, 0);
      return Containers.collectionDecoder(raw, Types.raw(element), slot(element));
    } else if (Map.class.isAssignableFrom(raw)) {
      Type key = Types.argument(type, Map.class, 0);
      Type value = Types.argument(type, Map.class, 1);
      return Containers.mapDecoder(raw, Types.raw(key), slot(key), slot(value));
    } else if (Members.isJdk(raw)) {
      throw noJsonForm(raw);
    }
    return ObjectDecoder.of(type, this);
  }

  private @Nullable Decoder scalarDecoder(Class<?> type) {
    if (type == String.class || type == CharSequence.class) {
      return in -> in.string("a string");
    } else if (type == Object.class) {
      return Containers::untyped;
    } else if (type == boolean.class || type == Boolean.class) {
      return Converters::readBoolean;
    } else if (type == OptionalInt.class) {
      return in -> OptionalInt.of((int) requireNonNull(slot(int.class).read(in)));
    } else if (type == OptionalLong.class) {
      return in -> OptionalLong.of((long) requireNonNull(slot(long.class).read(in)));
    } else if (type == OptionalDouble.class) {
      return in -> OptionalDouble.of((double) requireNonNull(slot(double.class).read(in)));
    }
    Decoder number = Numbers.decoder(type);
    return number != null ? number : TextTypes.decoder(type);
  }

  private static boolean readBoolean(JsonInput in) throws IOException {
    if (in.reader.wasTrue()) {
      return true;
    } else if (in.reader.wasFalse()) {
      return false;
    }
    int start = in.position();
    return switch (in.string("a boolean")) {
      case "true" -> true;
      case "false" -> false;
      default -> throw new Mismatch("expected a boolean but found a string", start, null);
    };
  }

  /** Matches constants by the names that they are written as, which generated code may choose. */
  private @Nullable Decoder enumDecoder(Class<?> type) throws IOException {
    if (dsl.hasUsersConverter(type)) {
      return dsl.decoder(type);
    }
    Map<String, Object> constants = new HashMap<>();
    for (Object constant : type.getEnumConstants()) {
      JsonWriter out = dsl.newWriter();
      any.encode(out, constant, 0);
      if (out.getByteBuffer()[0] != '"') {
        return dsl.decoder(type);
      }
      constants.put(Escapes.decode(out.getByteBuffer(), 1, out.size() - 1), constant);
    }
    Object standIn = dsl.constantForUnknownNames(type);
    String expected = "a string for " + type.getSimpleName();
    return in -> {
      int start = in.position();
      String name = in.string(expected);
      Object constant = constants.getOrDefault(name, standIn);
      if (constant == null) {
        String shown =
            name.length() > LONGEST_NAME_SHOWN
                ? name.substring(0, LONGEST_NAME_SHOWN) + "..."
                : name;
        throw new Mismatch(
            type.getName() + " has no constant \"" + shown.replaceAll("\\p{Cc}", "?") + '"',
            start,
            null);
      }
      return constant;
    };
  }

  /**
   * Returns the encoder for a place of a declared type. A value's own class decides how it is
   * written, unless the declared type has generated code that adds the name of the subtype.
   */
  Encoder encoder(Type declared) {
    Class<?> raw = Types.raw(declared);
    if (declared instanceof ParameterizedType && Members.isJdk(raw)) {
      Encoder container = containerEncoder(declared);
      return container != null ? container : any;
    } else if (raw.isArray() && !raw.getComponentType().isPrimitive()) {
      return Containers.arrayEncoder(encoder(Types.element(declared)));
    } else if (Members.isJdk(raw) || !Modifier.isAbstract(raw.getModifiers())) {
      return any;
    }
    return (out, value, depth) ->
        (dsl.has(raw) ? exactEncoder(raw) : any).encode(out, value, depth);
  }

  private @Nullable Encoder containerEncoder(Type type) {
    Class<?> raw = Types.raw(type);
    boolean typed = type instanceof ParameterizedType;
    if (raw == Optional.class) {
      Encoder content = typed ? encoder(Types.argument(type, Optional.class, 0)) : any;
      return (out, value, depth) ->
          content.encodePart(out, ((Optional<?>) value).orElse(null), depth);
    } else if (Collection.class.isAssignableFrom(raw) || raw == Iterable.class) {
      return Containers.collectionEncoder(
          typed ? encoder(Types.argument(type, Iterable.class, 0)) : any);
    } else if (Map.class.isAssignableFrom(raw)) {
      return Containers.mapEncoder(any, typed ? encoder(Types.argument(type, Map.class, 1)) : any);
    }
    return null;
  }

  private Encoder exactEncoder(Class<?> type) throws IOException {
    Encoder known = encoders.get(type);
    return known != null ? known : keeperOf(type).ownEncoder(type);
  }

  private Encoder ownEncoder(Class<?> type) throws IOException {
    Encoder known = encoders.get(type);
    if (known == null) {
      known = newEncoder(type);
      encoders.put(type, known);
    }
    return known;
  }

  private Encoder newEncoder(Class<?> type) throws IOException {
    Encoder found = dsl.encoder(type);
    found = found != null ? found : containerEncoder(type);
    if (found != null) {
      return found;
    } else if (type.isEnum()) {
      return (out, value, depth) -> out.writeString(((Enum<?>) value).name());
    } else if (Enum.class.isAssignableFrom(type)) {
      return exactEncoder(type.getSuperclass());
    } else if (TextTypes.isText(type)) {
      Supplier<JsonWriter> scratch = dsl::newWriter;
      return (out, value, depth) -> TextTypes.write(out, TextTypes.format(value), scratch);
    } else if (Number.class.isAssignableFrom(type)) {
      return (out, value, depth) -> Numbers.write(out, (Number) value);
    } else if (type == Boolean.class) {
      return (out, value, depth) -> out.writeAscii(value.toString());
    } else if (type == OptionalInt.class
        || type == OptionalLong.class
        || type == OptionalDouble.class) {
      return (out, value, depth) -> any.encodePart(out, contentOf(value), depth);
    } else if (type.isArray()) {
      return Containers.arrayEncoder(encoder(type.getComponentType()));
    } else if (Members.isJdk(type)) {
      throw noJsonForm(type);
    }
    return new ObjectEncoder(type, this);
  }

  private static @Nullable Object contentOf(Object optional) {
    return switch (optional) {
      case OptionalInt some when some.isPresent() -> some.getAsInt();
      case OptionalLong some when some.isPresent() -> some.getAsLong();
      case OptionalDouble some when some.isPresent() -> some.getAsDouble();
      default -> null;
    };
  }

  private static IOException noJsonForm(Class<?> type) {
    return new IOException(type.getName() + " has no JSON form");
  }
}
