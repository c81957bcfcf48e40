package dev.loomfetch.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.TypeRef;
import java.io.IOException;

/** The default codec, over text. */
final class Json {
  private Json() {}

  static <T> T read(String text, Class<T> type) throws IOException {
    return read(text, TypeRef.of(type));
  }

  @SuppressWarnings("unchecked")
  static <T> T read(String text, TypeRef<T> type) throws IOException {
    return (T) DslJsonCodec.shared().read(text.getBytes(UTF_8), type.type(), 512);
  }

  static String write(Object value) throws IOException {
    return new String(DslJsonCodec.shared().write(value), UTF_8);
  }

  /** Returns the message of the failure that reading must end in. */
  static String refusal(String text, Class<?> type) {
    IOException failure = catchThrowableOfType(IOException.class, () -> read(text, type));
    assertThat(failure).as("the failure for %s", text).isNotNull();
    return failure.getMessage();
  }
}
