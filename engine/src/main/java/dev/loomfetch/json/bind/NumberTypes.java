package dev.loomfetch.json.bind;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.dslplatform.json.JsonWriter;
import com.dslplatform.json.NumberConverter;
import dev.loomfetch.json.syntax.JsonSyntax;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads numbers exactly, bare or in quotes. The readers of DSL-JSON 2.0.2 miss an overflow that
 * wraps round to a positive value, and do not round doubles correctly.
 */
public final class NumberTypes {
  private static final int LONG_DIGITS = 18;
  private static final int DOUBLE_DIGITS = 15;

  /** Up to here an exponent makes a BigInteger little larger than any other. */
  private static final int FREE_EXPONENT = 40;

  private static final int MOST_ZEROS = 10_000_000;
  private static final double[] POWERS_OF_TEN = {
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15
  };

  private static final Pattern NUMBER =
      Pattern.compile("-?(?:0|[1-9]\\d*+)(?:\\.\\d++)?(?:[eE][+-]?\\d++)?");

  private NumberTypes() {}

  /** Covers the number types that {@link ValueSlot} does not read itself. */
  static @Nullable Decoder decoder(Class<?> type) {
    return switch (type.getName()) {
      case "short", "java.lang.Short" ->
          in -> (short) whole(in, Short.MIN_VALUE, Short.MAX_VALUE, "short");
      case "byte", "java.lang.Byte" ->
          in -> (byte) whole(in, Byte.MIN_VALUE, Byte.MAX_VALUE, "byte");
      case "float", "java.lang.Float" -> NumberTypes::readFloat;
      case "java.math.BigDecimal" -> NumberTypes::decimal;
      case "java.math.BigInteger" -> NumberTypes::bigInteger;
      case "java.lang.Number" -> NumberTypes::untyped;
      default -> null;
    };
  }

  /** Returns a {@code Long} for digits that fit one, and otherwise a {@code BigDecimal}. */
  static Number untyped(JsonInput in) throws IOException {
    BigDecimal number = decimal(in);
    if (number.scale() == 0
        && (number.precision() <= LONG_DIGITS || number.unscaledValue().bitLength() < Long.SIZE)) {
      return number.longValue();
    }
    return number;
  }

  static long whole(JsonInput in, long min, long max, String type) throws IOException {
    int start = in.position();
    byte[] text = in.text();
    int first = in.peek() == '-' ? start + 1 : start;
    int end = first;
    long value = 0;
    for (; end < text.length && isDigit(text[end]); end++) {
      value = value * 10 + text[end] - '0';
    }
    if (end - first <= LONG_DIGITS && isPlain(text, first, -1, end)) {
      in.moveTo(end);
      value = first == start ? value : -value;
    } else {
      try {
        value = decimal(in).longValueExact();
      } catch (ArithmeticException e) {
        throw doesNotFit(type, start).advising("BigDecimal takes fractions and any size");
      }
    }
    if (value < min || value > max) {
      throw doesNotFit(type, start);
    }
    return value;
  }

  private static BigInteger bigInteger(JsonInput in) throws IOException {
    int start = in.position();
    try {
      BigDecimal number = decimal(in);
      // The six bytes of 1e1000 become over 400, so a body of them could exhaust the heap.
      if (-number.scale() > FREE_EXPONENT && in.countZeros(-number.scale()) > MOST_ZEROS) {
        throw new MismatchException(
                "the exponents read as BigInteger pass the limit of " + MOST_ZEROS + " in all",
                start,
                null)
            .advising("BigDecimal keeps them short");
      }
      return number.toBigIntegerExact();
    } catch (ArithmeticException e) {
      throw doesNotFit("BigInteger", start);
    }
  }

  static BigDecimal decimal(JsonInput in) throws IOException {
    int start = in.position();
    byte[] text = in.text();
    int first = in.peek() == '-' ? start + 1 : start;
    int end = first;
    int point = -1;
    long digits = 0;
    for (; end < text.length && (isDigit(text[end]) || (text[end] == '.' && point < 0)); end++) {
      if (text[end] == '.') {
        point = end;
      } else {
        digits = digits * 10 + text[end] - '0';
      }
    }
    if (end - first > LONG_DIGITS || !isPlain(text, first, point, end)) {
      return new BigDecimal(literal(in));
    }
    in.moveTo(end);
    return BigDecimal.valueOf(first == start ? digits : -digits, point < 0 ? 0 : end - point - 1);
  }

  static double readDouble(JsonInput in) throws IOException {
    int start = in.position();
    byte[] text = in.text();
    int first = in.peek() == '-' ? start + 1 : start;
    int end = first;
    int point = -1;
    long digits = 0;
    for (; end < text.length && (isDigit(text[end]) || (text[end] == '.' && point < 0)); end++) {
      if (text[end] == '.') {
        point = end;
      } else {
        digits = digits * 10 + text[end] - '0';
      }
    }
    if (end - first <= DOUBLE_DIGITS && isPlain(text, first, point, end)) {
      // Both operands are exact, so the one division rounds correctly.
      double size = (double) digits / POWERS_OF_TEN[point < 0 ? 0 : end - point - 1];
      in.moveTo(end);
      return first == start ? size : -size;
    }
    double value = Double.parseDouble(literal(in));
    if (Double.isInfinite(value)) {
      throw doesNotFit("double", start);
    }
    return value;
  }

  private static float readFloat(JsonInput in) throws IOException {
    int start = in.position();
    float value = Float.parseFloat(literal(in));
    if (Float.isInfinite(value)) {
      throw doesNotFit("float", start);
    }
    return value;
  }

  /** Takes a number as text. One in quotes must keep to the same grammar and limits. */
  private static String literal(JsonInput in) throws IOException {
    int start = in.position();
    if (in.isAtNumber()) {
      return in.scalarText("a number");
    }
    String quoted = in.string("a number");
    if (isNumber(quoted.getBytes(ISO_8859_1))) {
      return quoted;
    }
    String found =
        NUMBER.matcher(quoted).matches()
            ? "one past the limit of %d characters and an exponent of %d"
                .formatted(JsonSyntax.MAX_NUMBER_LENGTH, JsonSyntax.MAX_EXPONENT)
            : quoted.isEmpty() ? "an empty string" : "a string that is not one";
    throw new MismatchException("expected a number but found " + found, start, null);
  }

  private static boolean isNumber(byte[] text) {
    try {
      return new JsonSyntax(text).number(0) == text.length;
    } catch (IOException e) {
      return false;
    }
  }

  public static boolean isDigit(int c) {
    return c >= '0' && c <= '9';
  }

  /**
   * Returns whether the digits from {@code first} to {@code end}, with a decimal point at {@code
   * point} or -1, are a whole JSON number. Any other text goes the slow way, which checks it.
   */
  private static boolean isPlain(byte[] text, int first, int point, int end) {
    int wholeDigits = (point < 0 ? end : point) - first;
    return wholeDigits > 0
        && (wholeDigits == 1 || text[first] != '0')
        && (point < 0 || point < end - 1)
        && (end == text.length || (text[end] != '.' && text[end] != 'e' && text[end] != 'E'));
  }

  static MismatchException doesNotFit(String type, int position) {
    return new MismatchException("the number does not fit " + type, position, null);
  }

  static void write(JsonWriter out, Number number) throws IOException {
    if (number instanceof Integer || number instanceof Long) {
      NumberConverter.serialize(number.longValue(), out);
      return;
    }
    String text = number.toString();
    if (number instanceof Double || number instanceof Float) {
      requireFinite(number);
    } else if (!(number instanceof BigDecimal || number instanceof BigInteger)
        && !isNumber(text.getBytes(ISO_8859_1))) {
      throw new IOException("this " + number.getClass().getName() + " has no JSON form");
    }
    out.writeAscii(text);
  }

  public static void requireFinite(Number number) throws IOException {
    if (!Double.isFinite(number.doubleValue())) {
      throw new IOException(number + " has no JSON form");
    }
  }
}
