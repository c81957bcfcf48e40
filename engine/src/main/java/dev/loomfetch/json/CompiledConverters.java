package dev.loomfetch.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.dslplatform.json.Configuration;
import com.dslplatform.json.DslJson;
import com.dslplatform.json.JsonReader;
import com.dslplatform.json.JsonWriter;
import com.dslplatform.json.ParsingException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.time.DateTimeException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Loads the converters that DSL-JSON's annotation processor generated, and answers their requests
 * for the types of their fields with ours.
 */
final class CompiledConverters extends DslJson<JsonInput> {
  // Generated code is handed only DSL-JSON's reader, whose context is fixed for all reads.
  private static final Map<JsonReader<?>, JsonInput> INPUTS = new ConcurrentHashMap<>();

  private final Converters converters;
  private final @Nullable ClassLoader loader;
  private final Map<Class<?>, Boolean> present = new ConcurrentHashMap<>();
  private final Map<Class<?>, Boolean> convertedJdkTypes = new ConcurrentHashMap<>();

  CompiledConverters(Converters converters, @Nullable ClassLoader loader) {
    super(
        new Settings<JsonInput>()
            // Any more detail than this quotes the body.
            .errorInfo(JsonReader.ErrorInfo.MINIMAL)
            .doublePrecision(JsonReader.DoublePrecision.EXACT)
            // It counts the white space after a number as digits.
            .limitDigitsBuffer(10 * JsonSyntax.MAX_NUMBER_LENGTH)
            .limitStringBuffer(Integer.MAX_VALUE));
    this.converters = converters;
    this.loader = loader;
  }

  /** Returns whether there is generated code for {@code type}, and registers it if there is. */
  boolean has(Class<?> type) throws IOException {
    return !Members.isJdk(type) && register(type);
  }

  private boolean register(Class<?> type) throws IOException {
    Boolean known = present.get(type);
    if (known == null) {
      // Two threads may both register it, which does no harm.
      known = load(type);
      present.put(type, known);
    }
    return known;
  }

  private @Nullable Class<?> generatedFor(Class<?> type) {
    if (type.isArray()) {
      return null;
    }
    ClassLoader from = Members.isJdk(type) ? loader : type.getClassLoader();
    int simple = type.getName().lastIndexOf('.') + 1;
    String name = new StringBuilder(type.getName()).insert(simple, '_') + "_DslJsonConverter";
    Class<?> generated = find(name, from);
    generated = generated != null ? generated : find("dsl_json." + name, from);
    return generated != null && Configuration.class.isAssignableFrom(generated) ? generated : null;
  }

  private boolean load(Class<?> type) throws IOException {
    Class<?> generated = generatedFor(type);
    if (generated == null) {
      return false;
    }
    try {
      Constructor<?> constructor = generated.getDeclaredConstructor();
      Members.open(constructor);
      ((Configuration) constructor.newInstance()).configure(this);
      return true;
    } catch (ReflectiveOperationException e) {
      throw new IOException(generated.getName() + " cannot be created", e);
    }
  }

  private static @Nullable Class<?> find(String name, @Nullable ClassLoader from) {
    try {
      return Class.forName(name, false, from);
    } catch (ClassNotFoundException e) {
      return null;
    }
  }

  /** Returns whether an enum or a type of the JDK's has a {@code @JsonConverter}. */
  boolean hasUsersConverter(Class<?> type) {
    Class<?> generated = type.isEnum() || Members.isJdk(type) ? generatedFor(type) : null;
    // The processor's own converter for an enum is a member class.
    return generated != null && generated.getDeclaredClasses().length == 0;
  }

  /** Returns what generated code reads an unknown name as, or null if it refuses one. */
  @Nullable Object constantForUnknownNames(Class<?> type) throws IOException {
    JsonReader.ReadObject<?> generated = has(type) ? super.tryFindReader((Type) type) : null;
    try {
      JsonInput unknown = new JsonInput(this, "\"?\\u0000?\"".getBytes(UTF_8), 1);
      return generated == null ? null : run(generated, unknown);
    } catch (IOException | RuntimeException e) {
      return null;
    }
  }

  InlinedValues.Check check(Type type) {
    return InlinedValues.of(type, converters);
  }

  @Nullable Decoder decoder(Type type) throws IOException {
    JsonReader.ReadObject<?> generated = has(Types.raw(type)) ? super.tryFindReader(type) : null;
    if (generated == null) {
      return null;
    }
    CompiledGuard guard = new CompiledGuard(generated, this);
    return in -> {
      boolean object = in.reader.last() == '{';
      if (object) {
        guard.beforeReading(in);
      }
      try {
        Object value = run(generated, in);
        // The code for a class without properties stops after the first unknown member.
        while (object && in.reader.last() == ',') {
          in.reader.getNextToken();
          in.reader.calcWeakHash();
          in.colon();
          in.reader.skip();
        }
        return value;
      } catch (Mismatch e) {
        throw e;
      } catch (IOException | RuntimeException e) {
        throw explain(e, type, in.position());
      }
    };
  }

  private static @Nullable Object run(JsonReader.ReadObject<?> generated, JsonInput in)
      throws IOException {
    boolean outermost = INPUTS.putIfAbsent(in.reader, in) == null;
    try {
      return generated.read(in.reader);
    } finally {
      if (outermost) {
        INPUTS.remove(in.reader);
      }
    }
  }

  /** Words what generated code threw. Failures of the JDK's parsers quote the body, so they go. */
  private static Mismatch explain(Exception e, Type type, int position) {
    String message = String.valueOf(e.getMessage());
    boolean quotes =
        e instanceof IOException
            || e instanceof DateTimeException
            || e instanceof NumberFormatException
            || message.startsWith("Invalid UUID string")
            || message.startsWith("Unable to find decoder for");
    String problem =
        e instanceof ParsingException || message.startsWith("No enum constant")
            ? message.substring(0, Math.min(message.length(), 200)).replaceAll("\\p{Cc}", "?")
            : e.getClass().getName();
    return new Mismatch(
        "reading " + type.getTypeName() + " failed (" + problem + ")", position, quotes ? null : e);
  }

  @SuppressWarnings("unchecked") // It is given only values of its type.
  @Nullable Encoder encoder(Type type) throws IOException {
    var generated =
        has(Types.raw(type)) ? (JsonWriter.WriteObject<Object>) super.tryFindWriter(type) : null;
    if (generated == null) {
      return null;
    }
    CompiledGuard guard = new CompiledGuard(generated, this);
    return (out, value, depth) -> {
      guard.beforeWriting(value);
      generated.write(out, value);
    };
  }

  @Override
  @SuppressWarnings("NullAway") // ReadObject.read may return null.
  public JsonReader.ReadObject<?> tryFindReader(Type type) {
    if (isConvertedJdkType(type)) {
      return reader -> {
        register(Types.raw(type));
        return reader.wasNull() ? null : super.tryFindReader(type).read(reader);
      };
    }
    Slot slot = converters.slot(type);
    return reader -> slot.read(requireNonNull(INPUTS.get(reader)));
  }

  @Override
  public JsonWriter.WriteObject<?> tryFindWriter(Type type) {
    Encoder encoder = isConvertedJdkType(type) ? usersEncoder(type) : converters.encoder(type);
    return (out, value) -> {
      try {
        encoder.encodePart(out, value, 0);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    };
  }

  /** The factory of a generic class offers it for its superclasses too, if it is asked first. */
  @Override
  @SuppressWarnings({"rawtypes", "NullAway"}) // A factory declines with null.
  public boolean registerReaderFactory(ConverterFactory<? extends JsonReader.ReadObject> factory) {
    Class<?> generated = factory.getClass().getEnclosingClass();
    ConverterFactory<JsonReader.ReadObject> exact =
        (type, json) -> {
          Class<?> raw = Types.raw(type);
          boolean fits = Modifier.isAbstract(raw.getModifiers()) || generatedFor(raw) == generated;
          return fits ? factory.tryCreate(type, json) : null;
        };
    return super.registerReaderFactory(exact);
  }

  /** Such a converter serves only generated code; other classes keep the usual form of the type. */
  private boolean isConvertedJdkType(Type type) {
    // A converter of the user's may ask for a type with each value, so the answer is kept.
    if (!(type instanceof Class<?> plain) || !Members.isJdk(plain)) {
      return false;
    }
    Boolean known = convertedJdkTypes.get(plain);
    if (known == null) {
      known = hasUsersConverter(plain);
      convertedJdkTypes.put(plain, known);
    }
    return known;
  }

  @SuppressWarnings("unchecked") // It is given only values of its type.
  private Encoder usersEncoder(Type type) {
    return (out, value, depth) -> {
      register(Types.raw(type));
      ((JsonWriter.WriteObject<Object>) requireNonNull(super.tryFindWriter(type)))
          .write(out, value);
    };
  }
}
