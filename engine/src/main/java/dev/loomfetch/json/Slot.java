package dev.loomfetch.json;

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
 * A place that holds a value of a declared type: a field, an element or the whole text. It deals
 * with null, and finds its decoder on first use, which is what lets types be recursive.
 */
final class Slot {
  private static final Map<Class<?>, Object> EMPTY =
      Map.of(
          Optional.class, Optional.empty(),
          OptionalInt.class, OptionalInt.empty(),
          OptionalLong.class, OptionalLong.empty(),
          OptionalDouble.class, OptionalDouble.empty());

  private final Converters converters;
  private final Type type;
  private final boolean primitive;
  private final @Nullable Object absent;

  // Threads may race to set it: decoders are immutable, and any one will do.
  private @Nullable Decoder decoder;

  Slot(Converters converters, Type type) {
    Class<?> raw = Types.raw(type);
    this.converters = converters;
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

  @Nullable Object read(JsonInput in) throws IOException {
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

  private Decoder resolve(JsonInput in) throws Mismatch {
    try {
      Decoder found = converters.decoder(type);
      decoder = found;
      return found;
    } catch (IOException e) {
      throw new Mismatch(e.getMessage() + "; it was needed", in.position(), e.getCause());
    }
  }
}
