package dev.loomfetch.json.syntax;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Checks text against RFC 8259, without recursion and without building anything. Each method takes
 * the position at which a token begins and returns the position after it.
 */
public final class JsonSyntax {
  public static final int MAX_NUMBER_LENGTH = 1000;
  public static final int MAX_EXPONENT = 1000;

  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final long ONES = 0x0101010101010101L;

  private final byte[] text;

  public JsonSyntax(byte[] text) {
    this.text = text;
  }

  /** Checks the whole text. */
  public void checkWhole(int maxDepth) throws IOException {
    end(value(start(), maxDepth));
  }

  /** Returns where the value begins, past a byte order mark and white space. */
  public int start() {
    boolean mark = at(0) == (byte) 0xEF && at(1) == (byte) 0xBB && at(2) == (byte) 0xBF;
    return skipSpace(mark ? 3 : 0);
  }

  /** Checks that only white space is left from {@code i}. */
  public void end(int i) throws IOException {
    i = skipSpace(i);
    if (i < text.length) {
      throw malformed("more follows the value", i);
    }
  }

  /** Checks the value that begins at {@code i}, and returns where it ends. */
  public int value(int i, int maxDepth) throws IOException {
    // One bit for each open level, set for an object; every 64 levels move to the array.
    long objects = 0;
    long[] outer = null;
    int depth = 0;
    while (true) {
      int first = at(i);
      if (first == '"') {
        i = string(i);
      } else if (first == '{' || first == '[') {
        if (depth >= maxDepth) {
          throw tooDeep(maxDepth, i);
        }
        i = skipSpace(i + 1);
        if (at(i) != closer(first == '{')) {
          if (depth > 0 && depth % 64 == 0) {
            outer = store(outer, depth / 64, objects);
          }
          depth++;
          objects = objects << 1 | (first == '{' ? 1 : 0);
          i = first == '{' ? key(i) : i;
          continue;
        }
        i++;
      } else {
        i =
            switch (first) {
              case 't' -> literal(i, "true");
              case 'f' -> literal(i, "false");
              case 'n' -> literal(i, "null");
              default -> number(i);
            };
      }
      while (true) {
        if (depth == 0) {
          return i;
        }
        boolean inObject = (objects & 1) != 0;
        i = skipSpace(i);
        int next = at(i);
        if (next == ',') {
          i = skipSpace(i + 1);
          i = inObject ? key(i) : i;
          break;
        }
        if (next != closer(inObject)) {
          throw malformed(inObject ? "expected ',' or '}'" : "expected ',' or ']'", i);
        }
        i++;
        depth--;
        objects = outer != null && depth % 64 == 0 ? outer[depth / 64] : objects >>> 1;
      }
    }
  }

  private static int closer(boolean object) {
    return object ? '}' : ']';
  }

  private static long[] store(long @Nullable [] words, int index, long word) {
    long[] room = words == null ? new long[8] : words;
    room = index < room.length ? room : Arrays.copyOf(room, index * 2);
    room[index] = word;
    return room;
  }

  /** Checks a key and its colon, and returns where the member's value begins. */
  public int key(int i) throws IOException {
    if (at(i) != '"') {
      throw malformed("expected a key in double quotes", i);
    }
    return colon(string(i));
  }

  /**
   * Checks the colon after the key that ends at {@code keyEnd}, and returns where the value begins.
   */
  public int colon(int keyEnd) throws IOException {
    int end = skipSpace(keyEnd);
    if (at(end) != ':') {
      throw malformed("expected ':'", end);
    }
    return skipSpace(end + 1);
  }

  /** Checks the string whose opening quote is at {@code i}, and returns where it ends. */
  public int string(int i) throws IOException {
    int end = plainRun(i + 1);
    return at(end) == '"' ? end + 1 : restOfString(end);
  }

  private int restOfString(int i) throws IOException {
    for (int next = at(i); next != '"'; next = at(i)) {
      if (next == '\\') {
        i = escape(i);
      } else if (next < 0) {
        i = multiByte(i);
      } else {
        throw malformed("a string holds a control character", i);
      }
      i = plainRun(i);
    }
    return i + 1;
  }

  /** Finds the next quote, backslash, control or non-ASCII byte, eight bytes at a time. */
  public int plainRun(int i) {
    byte[] bytes = text;
    for (; i <= bytes.length - 8; i += 8) {
      long word = (long) WORDS.get(bytes, i);
      long quotes = (word ^ ONES * '"') - ONES;
      long backslashes = (word ^ ONES * '\\') - ONES;
      long special = (quotes | backslashes | (word - ONES * ' ') | word) & (ONES << 7);
      if (special != 0) {
        return i + (Long.numberOfTrailingZeros(special) >>> 3);
      }
    }
    while (i < bytes.length && bytes[i] >= ' ' && bytes[i] != '"' && bytes[i] != '\\') {
      i++;
    }
    return i;
  }

  private int escape(int i) throws IOException {
    if (at(i + 1) != 'u') {
      if ("\"\\/bfnrt".indexOf(at(i + 1)) < 0) {
        throw malformed("a string holds an unknown escape", i + 1);
      }
      return i + 2;
    }
    for (int digit = i + 2; digit < i + 6; digit++) {
      if (!HexFormat.isHexDigit(at(digit) & 0xFF)) {
        throw malformed("expected a hexadecimal digit", digit);
      }
    }
    return i + 6;
  }

  private int multiByte(int i) throws IOException {
    int lead = at(i) & 0xFF;
    int length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    // These bounds shut out overlong forms, surrogates and everything past U+10FFFF.
    int lowest = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    int highest = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    int second = at(i + 1) & 0xFF;
    boolean valid = lead >= 0xC2 && lead <= 0xF4 && second >= lowest && second <= highest;
    for (int more = 2; more < length; more++) {
      valid &= (at(i + more) & 0xC0) == 0x80;
    }
    if (!valid) {
      throw malformed("a string is not valid UTF-8", i);
    }
    return i + length;
  }

  public int literal(int i, String word) throws IOException {
    for (int k = 1; k < word.length(); k++) {
      if (at(i + k) != word.charAt(k)) {
        throw malformed("expected a value", i + k < text.length ? i : i + k);
      }
    }
    return i + word.length();
  }

  /** Checks the number that begins at {@code start}, and returns where it ends. */
  public int number(int start) throws IOException {
    int i = at(start) == '-' ? start + 1 : start;
    i = at(i) == '0' ? i + 1 : digits(i, i == start ? "expected a value" : "expected a digit");
    if (at(i) == '.') {
      i = digits(i + 1, "expected a digit");
    }
    if (at(i) == 'e' || at(i) == 'E') {
      i = exponent(start, at(i + 1) == '+' || at(i + 1) == '-' ? i + 2 : i + 1);
    }
    if (i - start > MAX_NUMBER_LENGTH) {
      throw pastLimit("length", MAX_NUMBER_LENGTH, start);
    }
    return i;
  }

  private int exponent(int numberStart, int from) throws IOException {
    int end = digits(from, "expected a digit");
    int exponent = 0;
    for (int i = from; i < end; i++) {
      exponent = exponent * 10 + text[i] - '0';
      if (exponent > MAX_EXPONENT) {
        throw pastLimit("exponent", MAX_EXPONENT, numberStart);
      }
    }
    return end;
  }

  private int digits(int from, String ifNone) throws IOException {
    int i = from;
    while (at(i) >= '0' && at(i) <= '9') {
      i++;
    }
    if (i == from) {
      throw malformed(ifNone, i);
    }
    return i;
  }

  public int skipSpace(int i) {
    int next = at(i);
    while (next <= ' ' && (next == ' ' || next == '\n' || next == '\r' || next == '\t')) {
      next = at(++i);
    }
    return i;
  }

  /**
   * Returns whether {@code token}, whose first bytes are the {@link #word} {@code head}, is at
   * {@code i}.
   */
  public boolean has(byte[] token, long head, int i) {
    int to = i + token.length;
    if (to > text.length || word(text, i, to) != head) {
      return false;
    } else if (token.length <= Long.BYTES) {
      return true;
    } else if (token.length <= 2 * Long.BYTES) {
      return (long) WORDS.get(text, to - Long.BYTES)
          == (long) WORDS.get(token, token.length - Long.BYTES);
    }
    return Arrays.equals(token, 0, token.length, text, i, to);
  }

  /** Returns the bytes from {@code from} to {@code to} as one number, or the first eight. */
  public static long word(byte[] bytes, int from, int to) {
    if (to > from && from <= bytes.length - 8) {
      return (long) WORDS.get(bytes, from) & (-1L >>> (8 * Math.max(0, 8 - (to - from))));
    }
    long word = 0;
    for (int i = to - 1; i >= from; i--) {
      word = word << 8 | (bytes[i] & 0xFF);
    }
    return word;
  }

  /** Returns the byte at {@code i}; past the end it is 0, which is legal nowhere. */
  public int at(int i) {
    return i < text.length ? text[i] : 0;
  }

  /** Returns the failure for text that breaks the grammar at {@code i}. */
  public IOException malformed(String problem, int i) {
    return i < text.length
        ? new MalformedJsonException(i, problem + usualMistake(i))
        : new MalformedJsonException(text.length, "the text ends too early");
  }

  /** Names what stands at {@code i}, if it is one of the things that are often taken for JSON. */
  private String usualMistake(int i) {
    String next = new String(text, i, Math.min(text.length - i, 8), ISO_8859_1);
    int before = i - 1;
    while (before > 0 && text[before] >= 0 && text[before] <= ' ') {
      before--;
    }
    if (next.startsWith("NaN") || next.startsWith("Infinity")) {
      return " (JSON has no NaN or Infinity)";
    } else if (next.startsWith("//") || next.startsWith("/*") || next.startsWith("#")) {
      return " (JSON has no comments)";
    } else if (next.startsWith("'")) {
      return " (JSON has no single quotes)";
    } else if (next.startsWith("```")) {
      return " (this is a Markdown code fence)";
    } else if (next.startsWith("<") && i == start()) {
      return " (this is HTML or XML)";
    }
    boolean closes = next.startsWith("]") || next.startsWith("}");
    return closes && before >= 0 && text[before] == ',' ? " (JSON has no trailing commas)" : "";
  }

  /** Returns the failure for an array or object that opens at {@code i}, past the limit. */
  public static IOException tooDeep(int maxDepth, int i) {
    return new IOException(
        "JSON nests deeper than " + maxDepth + " levels (maxJsonDepth) at byte " + i);
  }

  private static IOException pastLimit(String what, int limit, int i) {
    return new IOException(
        "the " + what + " of the number at byte " + i + " is past the limit of " + limit);
  }
}
