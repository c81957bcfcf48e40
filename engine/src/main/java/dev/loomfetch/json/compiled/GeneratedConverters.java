package dev.loomfetch.json.compiled;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.dslplatform.json.Configuration;
import com.dslplatform.json.DslJson;
import com.dslplatform.json.JsonReader;
import com.dslplatform.json.JsonWriter;
import com.dslplatform.json.ParsingException;
import com.dslplatform.json.runtime.FormatConverter;
import com.dslplatform.json.runtime.FormatDescription;
import com.dslplatform.json.runtime.MixinDescription;
import com.dslplatform.json.runtime.MixinWriter;
import dev.loomfetch.json.bind.Bindings;
import dev.loomfetch.json.bind.ClassMembers;
import dev.loomfetch.json.bind.Decoder;
import dev.loomfetch.json.bind.Encoder;
import dev.loomfetch.json.bind.GeneratedCode;
import dev.loomfetch.json.bind.GenericTypes;
import dev.loomfetch.json.bind.JsonInput;
import dev.loomfetch.json.bind.JsonOptions;
import dev.loomfetch.json.bind.MismatchException;
import dev.loomfetch.json.bind.NameStyle;
import dev.loomfetch.json.bind.ValueSlot;
import dev.loomfetch.json.syntax.JsonSyntax;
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
 * Loads the converters that DSL-JSON's annotation processor generated for {@code @CompiledJson}
 * classes. Generated code asks this object for the reader and writer of each field that it does not
 * handle itself, and gets the codec's own, so annotated and plain classes can contain each other.
 */
public final class GeneratedConverters extends DslJson<Object> implements GeneratedCode {
  // When generated code calls back for a field, it passes only DSL-JSON's reader. This map leads
  // from
  // that reader to the read in progress; the reader's own context is one object for all reads.
  private static final Map<JsonReader<?>, GeneratedInput> INPUTS = new ConcurrentHashMap<>();

  private final Bindings bindings;
  private final @Nullable ClassLoader loader;
  private final Map<Class<?>, Boolean> present = new ConcurrentHashMap<>();
  private final Map<Class<?>, Boolean> convertedJdkTypes = new ConcurrentHashMap<>();

  public GeneratedConverters(Bindings bindings, @Nullable ClassLoader loader) {
    super(
        new Settings<Object>()
            // At any other level, DSL-JSON's messages quote the body.
            .errorInfo(JsonReader.ErrorInfo.MINIMAL)
            .doublePrecision(JsonReader.DoublePrecision.EXACT)
            // DSL-JSON counts the white space after a number towards this limit.
            .limitDigitsBuffer(10 * JsonSyntax.MAX_NUMBER_LENGTH)
            .limitStringBuffer(Integer.MAX_VALUE));
    this.bindings = bindings;
    this.loader = loader;
  }

  @Override
  public boolean existsFor(Class<?> type) throws IOException {
    return !ClassMembers.isJdk(type) && register(type);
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
    ClassLoader from = ClassMembers.isJdk(type) ? loader : type.getClassLoader();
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
      ClassMembers.open(constructor);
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

  @Override
  public boolean hasUsersConverter(Class<?> type) {
    Class<?> generated = type.isEnum() || ClassMembers.isJdk(type) ? generatedFor(type) : null;
    // The processor gives its own enum converter a nested class; the wrapper of a user's has none.
    return generated != null && generated.getDeclaredClasses().length == 0;
  }

  @Override
  public @Nullable Object constantForUnknownNames(Class<?> type) throws IOException {
    JsonReader.ReadObject<?> generated = existsFor(type) ? super.tryFindReader((Type) type) : null;
    try {
      JsonInput unknown = new JsonInput("\"?\\u0000?\"".getBytes(UTF_8), 1);
      return generated == null ? null : run(generated, GeneratedInput.at(unknown, this));
    } catch (IOException | RuntimeException e) {
      return null;
    }
  }

  InlinedValueCheck.Check check(Type type) {
    return InlinedValueCheck.of(type, bindings);
  }

  @Override
  public @Nullable Decoder decoder(Type type) throws IOException {
    JsonReader.ReadObject<?> generated =
        existsFor(GenericTypes.raw(type)) ? super.tryFindReader(type) : null;
    if (generated == null) {
      return null;
    }
    refuseIgnoredSettings(generated, type, bindings.options().strict() ? "strictJson" : null);
    GeneratedCodeGuard guard = new GeneratedCodeGuard(generated, this);
    return source -> {
      GeneratedInput in = GeneratedInput.at(source, this);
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
          in.reader.getNextToken(); // The colon.
          in.reader.getNextToken();
          in.reader.skip();
        }
        in.handBack();
        return value;
      } catch (MismatchException e) {
        throw e;
      } catch (IOException | RuntimeException e) {
        throw explain(e, type, in.position());
      }
    };
  }

  /**
   * Generated code has its names and its rules built in. An enum has no members for a setting to
   * apply to, and a user's own converter decides for itself.
   *
   * @param enabled the setting of this direction, other than naming, if it is on
   */
  private void refuseIgnoredSettings(Object converter, Type type, @Nullable String enabled)
      throws IOException {
    String setting = bindings.options().naming() != NameStyle.AS_DECLARED ? "naming" : enabled;
    if (setting != null
        && (converter instanceof FormatConverter<?>
            || converter instanceof FormatDescription<?>
            || converter instanceof MixinDescription<?>
            || converter instanceof MixinWriter<?>)) {
      throw new IOException(JsonOptions.notForCompiled(setting, type.getTypeName()));
    }
  }

  private static @Nullable Object run(JsonReader.ReadObject<?> generated, GeneratedInput in)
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

  /**
   * Describes what generated code threw. An exception that quotes the body is not kept as the
   * cause.
   */
  private static MismatchException explain(Exception e, Type type, int position) {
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
    return new MismatchException(
        "reading " + type.getTypeName() + " failed (" + problem + ")", position, quotes ? null : e);
  }

  @SuppressWarnings("unchecked") // It is given only values of its type.
  @Override
  public @Nullable Encoder encoder(Type type) throws IOException {
    var generated =
        existsFor(GenericTypes.raw(type))
            ? (JsonWriter.WriteObject<Object>) super.tryFindWriter(type)
            : null;
    if (generated == null) {
      return null;
    }
    refuseIgnoredSettings(generated, type, bindings.options().omitNulls() ? "omitNulls" : null);
    GeneratedCodeGuard guard = new GeneratedCodeGuard(generated, this);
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
        register(GenericTypes.raw(type));
        return reader.wasNull() ? null : super.tryFindReader(type).read(reader);
      };
    }
    ValueSlot slot = bindings.slot(type);
    return reader -> requireNonNull(INPUTS.get(reader)).readWith(slot);
  }

  @Override
  public JsonWriter.WriteObject<?> tryFindWriter(Type type) {
    Encoder encoder = isConvertedJdkType(type) ? usersEncoder(type) : bindings.encoder(type);
    return (out, value) -> {
      try {
        encoder.encodePart(out, value, 0);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    };
  }

  /**
   * The generated factory of {@code Sub<T>} also answers for {@code Base<T>}, so that a {@code
   * Base} would be read as a {@code Sub}. This limits each factory to its own class.
   */
  @Override
  @SuppressWarnings({"rawtypes", "NullAway"}) // A factory declines with null.
  public boolean registerReaderFactory(ConverterFactory<? extends JsonReader.ReadObject> factory) {
    Class<?> generated = factory.getClass().getEnclosingClass();
    ConverterFactory<JsonReader.ReadObject> exact =
        (type, json) -> {
          Class<?> raw = GenericTypes.raw(type);
          boolean fits = Modifier.isAbstract(raw.getModifiers()) || generatedFor(raw) == generated;
          return fits ? factory.tryCreate(type, json) : null;
        };
    return super.registerReaderFactory(exact);
  }

  /**
   * Returns whether the user wrote a {@code @JsonConverter} for this JDK type. Only generated code
   * uses it; plain classes keep the type's usual form.
   */
  private boolean isConvertedJdkType(Type type) {
    // A converter of the user's may ask for a type with each value, so the answer is kept.
    if (!(type instanceof Class<?> plain) || !ClassMembers.isJdk(plain)) {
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
      register(GenericTypes.raw(type));
      ((JsonWriter.WriteObject<Object>) requireNonNull(super.tryFindWriter(type)))
          .write(out, value);
    };
  }
}
