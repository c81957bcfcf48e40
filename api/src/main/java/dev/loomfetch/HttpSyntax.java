package dev.loomfetch;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** What HTTP allows in methods, header names and header values. */
final class HttpSyntax {
  private static final boolean[] TOKEN = new boolean[128];

  static {
    for (char c = '!'; c <= '~'; c++) {
      TOKEN[c] = "\"(),/:;<=>?@[\\]{}".indexOf(c) < 0;
    }
  }

  private HttpSyntax() {}

  static String method(String method) {
    return switch (method) {
      case "GET", "POST", "PUT", "DELETE", "HEAD", "PATCH", "OPTIONS" -> method;
      default -> unusualMethod(method.strip());
    };
  }

  private static String unusualMethod(String method) {
    if (tokenLength(method) < Math.max(1, method.length())) {
      throw new IllegalArgumentException("The method must be one word, such as GET or PROPFIND");
    }
    if (method.equalsIgnoreCase("CONNECT")) {
      throw new IllegalArgumentException("The method CONNECT belongs to the transport's proxy");
    }
    return method.toUpperCase(Locale.ROOT);
  }

  static String headerName(String name) {
    if (name.isEmpty()) {
      throw new IllegalArgumentException("A header name must not be empty");
    }
    int legal = tokenLength(name);
    if (legal < name.length()) {
      // Only the legal start is shown: "Authorization: Bearer x" is sometimes given as a name.
      throw new IllegalArgumentException(
          "The header name that begins \"%s\" has an illegal character at index %d"
              .formatted(name.substring(0, legal), legal));
    }
    return name;
  }

  static String headerValue(String name, @Nullable String value) {
    if (value == null) {
      throw new IllegalArgumentException("The value of header " + name + " is null");
    }
    String trimmed = trim(value);
    for (int i = 0; i < trimmed.length(); i++) {
      char c = trimmed.charAt(i);
      if ((c < ' ' && c != '\t') || c == 0x7f || c > 0xff) {
        throw new IllegalArgumentException(
            "The value of header %s has a %s character at index %d; encode the value first"
                .formatted(name, c > 0x7f ? "non-Latin-1" : "control", i));
      }
    }
    return trimmed;
  }

  /** Drops what files and clipboards put around text: white space, NBSP, a byte order mark. */
  static String trim(String text) {
    int start = 0;
    int end = text.length();
    while (start < end && isPadding(text.charAt(start))) {
      start++;
    }
    while (end > start && isPadding(text.charAt(end - 1)) && !endsUtf8Sequence(text, end)) {
      end--;
    }
    return text.substring(start, end);
  }

  /** A server's UTF-8 reads as Latin-1, where the last byte of a letter such as à is an NBSP. */
  private static boolean endsUtf8Sequence(String text, int end) {
    if (text.charAt(end - 1) != 0xa0) {
      return false;
    }
    for (int length = 2; length <= Math.min(4, end); length++) {
      char c = text.charAt(end - length);
      if (c < 0x80 || c > 0xbf) {
        return c <= 0xff && Integer.numberOfLeadingZeros(~(c << 24)) == length;
      }
    }
    return false;
  }

  private static boolean isPadding(char c) {
    return Character.isWhitespace(c) || c == 0xa0 || c == 0xfeff || c == 0x200b;
  }

  private static int tokenLength(String text) {
    int i = 0;
    while (i < text.length() && text.charAt(i) < 128 && TOKEN[text.charAt(i)]) {
      i++;
    }
    return i;
  }
}
