package dev.loomfetch.json.syntax;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;

/** Resolves the escapes in text that {@link JsonSyntax} has checked. */
public final class StringEscapes {
  private StringEscapes() {}

  /** Returns the content of a string, given as the bytes between its quotes. */
  public static String decode(byte[] text, int from, int to) {
    String raw = new String(text, from, to - from, UTF_8);
    int slash = raw.indexOf('\\');
    if (slash < 0) {
      return raw;
    }
    StringBuilder plain = new StringBuilder(raw.length());
    int done = 0;
    for (; slash >= 0; slash = raw.indexOf('\\', done)) {
      char kind = raw.charAt(slash + 1);
      plain.append(raw, done, slash);
      done = slash + (kind == 'u' ? 6 : 2);
      plain.append(
          switch (kind) {
            case 'u' -> (char) HexFormat.fromHexDigits(raw, slash + 2, done);
            case 'b' -> '\b';
            case 'f' -> '\f';
            case 'n' -> '\n';
            case 'r' -> '\r';
            case 't' -> '\t';
            default -> kind;
          });
    }
    return plain.append(raw, done, raw.length()).toString();
  }

  /** Returns {@code text} as a JSON string, with its quotes. */
  public static String quote(String text) {
    StringBuilder quoted = new StringBuilder("\"");
    text.codePoints()
        .forEach(
            c -> {
              if (isNeeded(c)) {
                quoted.append("\\u").append(HexFormat.of().toHexDigits((char) c));
              } else {
                quoted.appendCodePoint(c);
              }
            });
    return quoted.append('"').toString();
  }

  /**
   * Returns a copy whose keys have no needless escape, since DSL-JSON compares keys as raw bytes.
   * Spaces make up for a shorter key, so every position stays true.
   */
  public static byte[] withPlainKeys(byte[] text) throws IOException {
    byte[] copy = text.clone();
    JsonSyntax syntax = new JsonSyntax(text);
    int i = 0;
    while (i < text.length) {
      if (text[i] != '"') {
        i++;
        continue;
      }
      int end = syntax.string(i);
      if (syntax.at(syntax.skipSpace(end)) == ':' && syntax.plainRun(i + 1) != end - 1) {
        String key = decode(text, i + 1, end - 1);
        byte[] plain = key.getBytes(UTF_8);
        if (plain.length < end - i - 2 && key.codePoints().noneMatch(StringEscapes::isNeeded)) {
          Arrays.fill(copy, i + 1, end, (byte) ' ');
          System.arraycopy(plain, 0, copy, i + 1, plain.length);
          copy[i + 1 + plain.length] = '"';
        }
      }
      i = end;
    }
    return copy;
  }

  /** Returns whether a character can stand in a JSON string only as an escape. */
  public static boolean isNeeded(int c) {
    return c < ' ' || c == '"' || c == '\\' || Character.getType(c) == Character.SURROGATE;
  }
}
