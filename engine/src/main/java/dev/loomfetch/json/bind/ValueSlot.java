package dev.loomfetch.json.bind;

import java.io.IOException;
import java.lang.reflect.Array;
import java.lang.reflect.Type;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Reads the value of one declared type, such as a field's or a list's items, JSON null included. It
 * finds its decoder on first use, so a type may contain itself.
 */
public final class ValueSlot {
  private static final Map<Class<?>, Object> EMPTY =
      Map.of(
          Optional.class, Optional.empty(),
          OptionalInt.class, OptionalInt.empty(),
          OptionalLong.class, OptionalLong.empty(),
          OptionalDouble.class, OptionalDouble.empty());

  // The commonest types are read without a call to a decoder, which the JIT cannot inline.
  private static final int NO_SHORTCUT = 0;
  private static final int STRING = 1;
  private static final int INT = 2;
  private static final int LONG = 3;
  private static final int DOUBLE = 4;
  private static final int BOOLEAN = 5;

  private final Bindings bindings;
  private final Type type;
  private final boolean primitive;
  private final int shortcut;
  private final @Nullable Object absent;

  // Threads may race to set it: decoders are immutable, and any one will do.
  private @Nullable Decoder decoder;

  ValueSlot(Bindings bindings, Type type) {
    Class<?> raw = GenericTypes.raw(type);
    this.bindings = bindings;
    this.type = type;
    primitive = raw.isPrimitive() && raw != void.class;
    shortcut =
        switch (raw.getName()) {
          case "java.lang.String" -> STRING;
          case "int", "java.lang.Integer" -> INT;
          case "long", "java.lang.Long" -> LONG;
          case "double", "java.lang.Double" -> DOUBLE;
          case "boolean", "java.lang.Boolean" -> BOOLEAN;
          default -> NO_SHORTCUT;
        };
    absent = primitive ? Array.get(Array.newInstance(raw, 1), 0) : EMPTY.get(raw);
  }

  /** Returns what stands in for a missing member: null, zero, false or an empty optional. */
  @Nullable Object absent() {
    return absent;
  }

  boolean isOptional() {
    return absent != null && !primitive;
  }

  public @Nullable Object read(JsonInput in) throws IOException {
    if (in.peek() == 'n') {
      if (primitive) {
        throw in.unexpected("a value for " + type.getTypeName())
            .advising("a boxed type or an Optional takes null");
      }
      in.skip();
      return absent;
    }
    return switch (shortcut) {
      case STRING -> in.scalarText("a string");
      case INT -> (int) NumberTypes.whole(in, Integer.MIN_VALUE, Integer.MAX_VALUE, "int");
      case LONG -> NumberTypes.whole(in, Long.MIN_VALUE, Long.MAX_VALUE, "long");
      case DOUBLE -> NumberTypes.readDouble(in);
      case BOOLEAN -> in.bool();
      default -> {
        Decoder known = decoder;
        yield (known != null ? known : resolve(in)).decode(in);
      }
    };
  }

  private Decoder resolve(JsonInput in) throws MismatchException {
    try {
      Decoder found = bindings.decoder(type);
      decoder = found;
      return found;
    } catch (IOException e) {
      throw new MismatchException(e.getMessage() + "; it was needed", in.position(), e.getCause());
    }
  }
}
