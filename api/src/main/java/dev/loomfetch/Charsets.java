package dev.loomfetch;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/** Finds a body's charset: from the byte order mark, then {@code Content-Type}, then UTF-8. */
final class Charsets {
  private Charsets() {}

  static Charset of(byte[] start, String contentType) {
    if (begins(start, 0xef, 0xbb, 0xbf)) {
      return UTF_8;
    } else if (begins(start, 0xff, 0xfe, 0, 0)) {
      return Charset.forName("UTF-32LE");
    } else if (begins(start, 0, 0, 0xfe, 0xff)) {
      return Charset.forName("UTF-32BE");
    } else if (begins(start, 0xff, 0xfe)) {
      return StandardCharsets.UTF_16LE;
    } else if (begins(start, 0xfe, 0xff)) {
      return StandardCharsets.UTF_16BE;
    }
    String label = label(contentType);
    try {
      Charset named = label == null ? UTF_8 : Charset.forName(label);
      // Servers that say ASCII send UTF-8 often enough, and it is a superset.
      return named.equals(US_ASCII) ? UTF_8 : named;
    } catch (IllegalArgumentException unknown) {
      return UTF_8;
    }
  }

  static String decode(byte[] body, String contentType) {
    String text = new String(body, of(body, contentType));
    return !text.isEmpty() && text.charAt(0) == 0xfeff ? text.substring(1) : text;
  }

  static byte[] encode(String text, String mediaType) {
    String label = label(mediaType);
    try {
      Charset charset = label == null ? UTF_8 : Charset.forName(label);
      if (charset.equals(UTF_8)) {
        return text.getBytes(UTF_8);
      }
      ByteBuffer encoded = charset.newEncoder().encode(CharBuffer.wrap(text));
      byte[] bytes = new byte[encoded.remaining()];
      encoded.get(bytes);
      return bytes;
    } catch (CharacterCodingException
        | IllegalArgumentException
        | UnsupportedOperationException e) {
      throw new IllegalArgumentException("The text cannot be written in charset " + label, e);
    }
  }

  /**
   * Returns the {@code charset} parameter, passing over what stands in other parameters' quotes.
   */
  private static @Nullable String label(String type) {
    boolean quoted = false;
    int start = -1;
    for (int i = 0; i <= type.length(); i++) {
      char c = i < type.length() ? type.charAt(i) : ';';
      if (c == '"' && type.charAt(Math.max(0, i - 1)) != '\\') {
        quoted = !quoted;
      } else if ((c == ';' || c == ',') && (!quoted || i == type.length())) {
        String parameter = start < 0 ? "" : type.substring(start, i);
        int equals = parameter.indexOf('=');
        if (equals > 0 && parameter.substring(0, equals).strip().equalsIgnoreCase("charset")) {
          return parameter.substring(equals + 1).replace("\"", "").replace("'", "").strip();
        }
        start = i + 1;
      }
    }
    return null;
  }

  private static boolean begins(byte[] body, int... mark) {
    for (int i = 0; i < mark.length; i++) {
      if (i >= body.length || (body[i] & 0xff) != mark[i]) {
        return false;
      }
    }
    return true;
  }
}
