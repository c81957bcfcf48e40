package dev.loomfetch.json.bind;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Reads values of one type. */
@FunctionalInterface
public interface Decoder {
  /** Reads the value whose first byte was just taken. It is never JSON null. */
  @Nullable Object decode(JsonInput in) throws IOException;
}
