package dev.loomfetch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.util.HexFormat;

/**
 * Percent-encoding as UTF-8. URL text keeps its escapes and delimiters; whatever {@link URI} would
 * refuse is escaped, so every transport can send the result unchanged.
 */
final class PercentEncoding {
  private static final byte COMPONENT = 1;
  private static final byte PATH = 2;
  private static final byte QUERY = 4;
  private static final byte[] SAFE = new byte[128];
  private static final String HEX = "0123456789ABCDEF";

  static {
    allow("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ", COMPONENT | PATH | QUERY);
    allow("0123456789-._~", COMPONENT | PATH | QUERY);
    allow("!$&'()*+,;=:@/", PATH | QUERY);
    allow("?[]", QUERY);
  }

  private PercentEncoding() {}

  private static void allow(String characters, int places) {
    characters.chars().forEach(c -> SAFE[c] = (byte) places);
  }

  static String component(String text) {
    return encode(text, COMPONENT);
  }

  static String path(String text) {
    return encode(text, PATH);
  }

  static String query(String text) {
    return encode(text, QUERY);
  }

  /** Returns whether the path is rooted and has nothing to escape and no segment led by a dot. */
  static boolean isPlainPath(String text) {
    // Nearly every path is plain, so the loop has no branch to leave early by.
    int places = PATH;
    int bits = 0;
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      bits |= c;
      places &= SAFE[c & 127];
    }
    return places != 0 && bits < 128 && text.startsWith("/") && !text.contains("/.");
  }

  private static String encode(String text, byte place) {
    int i = 0;
    while (i < text.length() && isSafe(text.charAt(i), place)) {
      i++;
    }
    if (i == text.length()) {
      return text;
    }
    StringBuilder out = new StringBuilder(text.length() + 16).append(text, 0, i);
    while (i < text.length()) {
      int point = text.codePointAt(i);
      if (isSafe(point, place) || (place != COMPONENT && isEscape(text, i))) {
        out.append((char) point);
      } else {
        boolean lone = point >= Character.MIN_SURROGATE && point <= Character.MAX_SURROGATE;
        for (byte b : Character.toString(lone ? 0xfffd : point).getBytes(UTF_8)) {
          out.append('%').append(HEX.charAt((b >> 4) & 15)).append(HEX.charAt(b & 15));
        }
      }
      i += Character.charCount(point);
    }
    return out.toString();
  }

  static String decode(String text) {
    if (text.indexOf('%') < 0) {
      return text;
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream(text.length());
    int plain = 0;
    for (int i = 0; i < text.length(); i++) {
      if (isEscape(text, i)) {
        out.writeBytes(text.substring(plain, i).getBytes(UTF_8));
        out.write(HexFormat.fromHexDigits(text, i + 1, i + 3));
        plain = i + 3;
      }
    }
    out.writeBytes(text.substring(plain).getBytes(UTF_8));
    return out.toString(UTF_8);
  }

  private static boolean isSafe(int c, byte place) {
    return c < 128 && (SAFE[c] & place) != 0;
  }

  private static boolean isEscape(String text, int at) {
    return text.charAt(at) == '%'
        && at + 2 < text.length()
        && HexFormat.isHexDigit(text.charAt(at + 1))
        && HexFormat.isHexDigit(text.charAt(at + 2));
  }
}
