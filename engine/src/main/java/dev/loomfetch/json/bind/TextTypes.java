package dev.loomfetch.json.bind;

import com.dslplatform.json.JsonWriter;
import java.math.BigDecimal;
import java.net.MalformedURLException;
import java.net.URI;
import java.net.URL;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Base64;
import java.util.Currency;
import java.util.Date;
import java.util.Locale;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The JDK's types that are a string in JSON. */
public final class TextTypes {
  private static final int UUID_LENGTH = 36;
  private static final int PIECE = 4096;
  private static final Pattern OTHER_UUID =
      Pattern.compile(
          "(?i)(?:urn:uuid:|\\{)?(\\p{XDigit}{8})-?(\\p{XDigit}{4})-?(\\p{XDigit}{4})-?"
              + "(\\p{XDigit}{4})-?(\\p{XDigit}{12})}?");

  private TextTypes() {}

  static @Nullable Decoder decoder(Class<?> type) {
    Function<String, Object> parser = parser(type);
    if (parser == null) {
      return null;
    }
    Function<BigDecimal, Object> ofNumber = TimeTypes.numberReader(type);
    String expected = "a string for " + type.getSimpleName();
    return in -> {
      int start = in.position();
      boolean number = ofNumber != null && in.isAtNumber();
      try {
        return ofNumber != null && number
            ? ofNumber.apply(NumberTypes.decimal(in))
            : parser.apply(in.string(expected));
      } catch (DateTimeException | IllegalArgumentException | ArithmeticException e) {
        // The cause is left out because it quotes the text.
        throw new MismatchException(
            "the %s is not a valid %s%s"
                .formatted(
                    number ? "number" : "string",
                    type == byte[].class ? "Base64" : type.getSimpleName(),
                    type == URI.class || type == URL.class
                        ? " (read a URI template, or any other loose link, as a String)"
                        : TimeTypes.advice(type, e)),
            start,
            null);
      }
    };
  }

  private static @Nullable Function<String, Object> parser(Class<?> type) {
    return switch (type.getTypeName()) {
      case "char", "java.lang.Character" -> text -> ofLength(text, 1).charAt(0);
      case "char[]" -> String::toCharArray;
      case "byte[]" -> text -> Base64.getDecoder().decode(text.replace('-', '+').replace('_', '/'));
      case "java.lang.StringBuilder" -> StringBuilder::new;
      case "java.net.URI" -> URI::create;
      case "java.util.UUID" -> TextTypes::uuid;
      case "java.util.Currency" -> text -> Currency.getInstance(text.toUpperCase(Locale.ROOT));
      case "java.net.URL" -> TextTypes::url;
      case "java.util.Locale" -> text -> Locale.forLanguageTag(text.replace('_', '-'));
      default -> TimeTypes.parser(type);
    };
  }

  private static String ofLength(String text, int length) {
    if (text.length() != length) {
      throw new IllegalArgumentException();
    }
    return text;
  }

  private static URL url(String text) {
    try {
      return URI.create(text).toURL();
    } catch (MalformedURLException e) {
      throw new IllegalArgumentException(e);
    }
  }

  /**
   * In Java 21 to 25 {@link UUID#fromString} takes groups of any length, and drops the digits that
   * do not fit.
   */
  private static UUID uuid(String text) {
    if (text.length() != UUID_LENGTH) {
      Matcher other = OTHER_UUID.matcher(text);
      text = other.matches() ? other.replaceFirst("$1-$2-$3-$4-$5") : text;
    }
    UUID id = UUID.fromString(ofLength(text, UUID_LENGTH));
    for (int dash = 8; dash <= 23; dash += 5) {
      if (text.charAt(dash) != '-') {
        throw new IllegalArgumentException();
      }
    }
    return id;
  }

  /** Returns whether values of this class are written as a string. */
  public static boolean isText(Class<?> type) {
    return CharSequence.class.isAssignableFrom(type)
        || ZoneId.class.isAssignableFrom(type)
        || Date.class.isAssignableFrom(type)
        || parser(type) != null;
  }

  /** Formats a value. The times keep their seconds, which toString drops and RFC 3339 needs. */
  @SuppressWarnings("JavaUtilDate")
  public static String format(Object value) {
    return switch (value) {
      case String text -> text;
      case byte[] bytes -> Base64.getEncoder().encodeToString(bytes);
      case char[] chars -> new String(chars);
      case Locale locale -> locale.toLanguageTag();
      case Date date -> Instant.ofEpochMilli(date.getTime()).toString();
      case LocalTime time -> DateTimeFormatter.ISO_LOCAL_TIME.format(time);
      case LocalDateTime time -> DateTimeFormatter.ISO_LOCAL_DATE_TIME.format(time);
      case OffsetTime time -> DateTimeFormatter.ISO_OFFSET_TIME.format(time);
      case OffsetDateTime time -> DateTimeFormatter.ISO_OFFSET_DATE_TIME.format(time);
      case ZonedDateTime time -> DateTimeFormatter.ISO_OFFSET_DATE_TIME.format(time);
      default -> value.toString();
    };
  }

  /** Writes long text in pieces, because DSL-JSON reserves six bytes for every character. */
  static void write(JsonWriter out, String text, Supplier<JsonWriter> scratch) {
    if (text.length() <= PIECE) {
      out.writeString(text);
      return;
    }
    JsonWriter piece = scratch.get();
    out.writeByte(JsonWriter.QUOTE);
    for (int from = 0, to; from < text.length(); from = to) {
      to = Math.min(text.length(), from + PIECE);
      to += to < text.length() && Character.isHighSurrogate(text.charAt(to - 1)) ? 1 : 0;
      piece.reset();
      piece.writeString(text.substring(from, to));
      out.writeRaw(piece.getByteBuffer(), 1, piece.size() - 2);
    }
    out.writeByte(JsonWriter.QUOTE);
  }
}
