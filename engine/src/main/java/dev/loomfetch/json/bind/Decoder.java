package dev.loomfetch.json.bind;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Reads values of one type. */
@FunctionalInterface
public interface Decoder {
  /** Reads the value at which {@code in} stands. It is never JSON null. */
  @Nullable Object decode(JsonInput in) throws IOException;
}
