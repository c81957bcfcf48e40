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

  private final Bindings bindings;
  private final Type type;
  private final boolean primitive;
  private final @Nullable Object absent;

  // Threads may race to set it: decoders are immutable, and any one will do.
  private @Nullable Decoder decoder;

  ValueSlot(Bindings bindings, Type type) {
    Class<?> raw = GenericTypes.raw(type);
    this.bindings = bindings;
    this.type = type;
    primitive = raw.isPrimitive() && raw != void.class;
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
    if (in.reader.last() == 'n') {
      if (primitive) {
        throw in.unexpected("a value for " + type.getTypeName());
      }
      in.reader.wasNull();
      return absent;
    }
    if (type == String.class) {
      // The commonest type is spared a call that the JIT cannot inline.
      return in.string("a string");
    }
    Decoder known = decoder;
    return (known != null ? known : resolve(in)).decode(in);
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
