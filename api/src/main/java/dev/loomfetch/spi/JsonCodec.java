package dev.loomfetch.spi;

import java.io.IOException;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;

/** Reads and writes JSON. One instance serves many threads at once. */
public interface JsonCodec {
  /**
   * Reads exactly one JSON value as {@code type}, and returns null for JSON null. The client has
   * already turned the body into UTF-8 without a byte order mark. The array must not be changed.
   *
   * @throws IOException if the text is malformed, has more after the value, nests deeper than
   *     {@code maxDepth} or does not fit the type. The message goes into a {@code DecodeException}:
   *     it gives the position, names {@code maxJsonDepth} if that was passed, and does not quote
   *     the body.
   */
  @Nullable Object read(byte[] utf8, Type type, int maxDepth) throws IOException;

  /**
   * Writes {@code value} as UTF-8.
   *
   * @throws IOException if it has no JSON form, as NaN and a value that contains itself have not
   */
  byte[] write(@Nullable Object value) throws IOException;
}
