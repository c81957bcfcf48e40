package dev.loomfetch.json.bind;

import com.dslplatform.json.JsonWriter;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Writes values of one type. */
@FunctionalInterface
public interface Encoder {
  /** How deep a value may nest before it is taken to contain itself. */
  int MAX_DEPTH = 1000;

  /** Writes {@code value}, which lies inside {@code depth} others. */
  void encode(JsonWriter out, Object value, int depth) throws IOException;

  /** Writes a part of a value that lies at {@code depth}. */
  default void encodePart(JsonWriter out, @Nullable Object part, int depth) throws IOException {
    if (part == null) {
      out.writeNull();
    } else if (depth < MAX_DEPTH) {
      encode(out, part, depth + 1);
    } else {
      throw new IOException(
          "the value contains itself, or nests deeper than " + MAX_DEPTH + " levels");
    }
  }
}
