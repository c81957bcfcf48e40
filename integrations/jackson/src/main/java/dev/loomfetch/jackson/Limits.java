package dev.loomfetch.jackson;

import java.io.IOException;

/**
 * The default codec's limits, checked before Jackson runs: a mapper's own are fixed, whereas {@code
 * maxJsonDepth} can differ from call to call. Syntax is left to the mapper, which may be lenient.
 */
final class Limits {
  private static final int MAX_NUMBER_LENGTH = 1000;
  private static final int MAX_EXPONENT = 1000;

  private Limits() {}

  /** Checks the text, and returns how deep it nests. */
  static int check(byte[] text, int maxDepth) throws IOException {
    int depth = 0;
    int deepest = 0;
    int i = 0;
    while (i < text.length) {
      byte next = text[i];
      if (next == '"' || next == '\'') {
        i = pastString(text, i);
      } else if (next == '-' || isDigit(next)) {
        i = pastNumber(text, i);
      } else if (next == '#' || next == '/') {
        i = pastComment(text, i);
      } else {
        if (next == '{' || next == '[') {
          deepest = Math.max(deepest, ++depth);
          if (depth > maxDepth) {
            throw new IOException(
                "JSON nests deeper than " + maxDepth + " levels (maxJsonDepth) at byte " + i);
          }
        } else if (next == '}' || next == ']') {
          depth--;
        } else if (next == 0) {
          // Jackson would take this for a sign of UTF-16, which this pass cannot check.
          throw Failures.malformed(i, text.length, false);
        }
        i++;
      }
    }
    return deepest;
  }

  private static int pastString(byte[] text, int start) {
    byte quote = text[start];
    int i = start + 1;
    while (i < text.length && text[i] != quote && text[i] != 0) {
      i += text[i] == '\\' ? 2 : 1;
    }
    return i < text.length && text[i] == 0 ? i : i + 1;
  }

  private static int pastComment(byte[] text, int start) {
    boolean block = text[start] == '/' && start + 1 < text.length && text[start + 1] == '*';
    for (int i = start + (block ? 3 : 1); i < text.length; i++) {
      if (block ? text[i] == '/' && text[i - 1] == '*' : text[i] == '\n' || text[i] == '\r') {
        return i + 1;
      }
    }
    return text.length;
  }

  private static int pastNumber(byte[] text, int start) throws IOException {
    int exponent = -1;
    int i = start + 1;
    for (; i < text.length; i++) {
      byte next = text[i];
      if (isDigit(next)) {
        exponent = exponent < 0 ? exponent : exponent * 10 + next - '0';
        if (exponent > MAX_EXPONENT) {
          throw pastLimit("exponent", MAX_EXPONENT, start);
        }
      } else if (next == 'e' || next == 'E') {
        exponent = 0;
      } else if (next != '.' && next != '+' && next != '-') {
        break;
      }
    }
    if (i - start > MAX_NUMBER_LENGTH) {
      throw pastLimit("length", MAX_NUMBER_LENGTH, start);
    }
    return i;
  }

  private static boolean isDigit(byte b) {
    return b >= '0' && b <= '9';
  }

  private static IOException pastLimit(String what, int limit, int i) {
    return new IOException(
        "the " + what + " of the number at byte " + i + " is past the limit of " + limit);
  }

  /** Lifts a limit of Jackson's that the application has left at its default. */
  static int lifted(int limit, int byDefault) {
    return limit == byDefault ? Integer.MAX_VALUE : limit;
  }
}
