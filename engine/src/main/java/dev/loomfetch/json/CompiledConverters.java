package dev.loomfetch.json;

import static java.util.Objects.requireNonNull;

import com.dslplatform.json.Configuration;
import com.dslplatform.json.DslJson;
import com.dslplatform.json.JsonReader;
import com.dslplatform.json.JsonWriter;
import com.dslplatform.json.ParsingException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Constructor;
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
  private final Converters converters;
  private final Map<Class<?>, Boolean> present = new ConcurrentHashMap<>();

  // Generated code is handed only DSL-JSON's reader, whose context is fixed for all reads.
  private final Map<JsonReader<?>, JsonInput> inputs = new ConcurrentHashMap<>();

  CompiledConverters(Converters converters) {
    super(
        new Settings<JsonInput>()
            // Any more detail than this quotes the body.
            .errorInfo(JsonReader.ErrorInfo.MINIMAL)
            .doublePrecision(JsonReader.DoublePrecision.EXACT)
            .limitDigitsBuffer(JsonSyntax.MAX_NUMBER_LENGTH)
            .limitStringBuffer(Integer.MAX_VALUE));
    this.converters = converters;
  }

  /** Returns whether there is generated code for {@code type}, and registers it if there is. */
  boolean has(Class<?> type) throws IOException {
    Boolean known = present.get(type);
    if (known == null) {
      // Two threads may both register it, which does no harm.
      known = !Members.isJdk(type) && !type.isArray() && load(type);
      present.put(type, known);
    }
    return known;
  }

  private boolean load(Class<?> type) throws IOException {
    int simple = type.getName().lastIndexOf('.') + 1;
    String name = new StringBuilder(type.getName()).insert(simple, '_') + "_DslJsonConverter";
    Class<?> generated = find(name, type);
    generated = generated != null ? generated : find("dsl_json." + name, type);
    if (generated == null || !Configuration.class.isAssignableFrom(generated)) {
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

  private static @Nullable Class<?> find(String name, Class<?> beside) {
    try {
      return Class.forName(name, false, beside.getClassLoader());
    } catch (ClassNotFoundException e) {
      return null;
    }
  }

  @Nullable Decoder decoder(Type type) throws IOException {
    JsonReader.ReadObject<?> generated = has(Types.raw(type)) ? super.tryFindReader(type) : null;
    if (generated == null) {
      return null;
    }
    CompiledGuard guard = new CompiledGuard(generated);
    return in -> {
      if (in.reader.last() == '{') {
        guard.beforeReading(in);
      }
      boolean outermost = inputs.putIfAbsent(in.reader, in) == null;
      try {
        return generated.read(in.reader);
      } catch (Mismatch e) {
        throw e;
      } catch (IOException | RuntimeException e) {
        throw explain(e, type, in.position());
      } finally {
        if (outermost) {
          inputs.remove(in.reader);
        }
      }
    };
  }

  /** Words what generated code threw. Failures of the JDK's parsers quote the body, so they go. */
  private static Mismatch explain(Exception e, Type type, int position) {
    String message = String.valueOf(e.getMessage());
    boolean quotes =
        e instanceof IOException
            || e instanceof DateTimeException
            || e instanceof NumberFormatException;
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
    CompiledGuard guard = new CompiledGuard(generated);
    return (out, value, depth) -> {
      guard.beforeWriting(value);
      generated.write(out, value);
    };
  }

  @Override
  @SuppressWarnings("NullAway") // ReadObject.read may return null.
  public JsonReader.ReadObject<?> tryFindReader(Type type) {
    Slot slot = converters.slot(type);
    return reader -> slot.read(requireNonNull(inputs.get(reader)));
  }

  @Override
  public JsonWriter.WriteObject<?> tryFindWriter(Type type) {
    Encoder encoder = converters.encoder(type);
    return (out, value) -> {
      try {
        encoder.encodePart(out, value, 0);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    };
  }
}
