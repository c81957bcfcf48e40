package dev.loomfetch.json.bind;

import com.dslplatform.json.JsonWriter;
import java.net.URI;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Base64;
import java.util.Currency;
import java.util.Date;
import java.util.Locale;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The JDK's types that are a string in JSON. */
public final class TextTypes {
  private static final int UUID_LENGTH = 36;
  private static final int PIECE = 4096;
  private static final String UTC_SHAPE = "0000-00-00T00:00:00";

  private TextTypes() {}

  static @Nullable Decoder decoder(Class<?> type) {
    Function<String, Object> parser = parser(type);
    if (parser == null) {
      return null;
    }
    String expected = "a string for " + type.getSimpleName();
    return in -> {
      int start = in.position();
      String text = in.string(expected);
      try {
        return parser.apply(text);
      } catch (DateTimeException | IllegalArgumentException | ArithmeticException e) {
        // The cause is left out because it quotes the text.
        String what = type == byte[].class ? "Base64" : type.getSimpleName();
        throw new MismatchException("the string is not a valid " + what, start, null);
      }
    };
  }

  @SuppressWarnings("JavaUtilDate") // Users' classes have such fields.
  private static @Nullable Function<String, Object> parser(Class<?> type) {
    return switch (type.getTypeName()) {
      case "char", "java.lang.Character" -> text -> ofLength(text, 1).charAt(0);
      case "char[]" -> String::toCharArray;
      case "byte[]" -> text -> Base64.getDecoder().decode(text.replace('-', '+').replace('_', '/'));
      case "java.lang.StringBuilder" -> StringBuilder::new;
      case "java.net.URI" -> URI::create;
      case "java.util.UUID" -> TextTypes::uuid;
      case "java.util.Currency" -> Currency::getInstance;
      case "java.util.Locale" -> text -> Locale.forLanguageTag(text.replace('_', '-'));
      case "java.util.Date" -> text -> Date.from(instant(text));
      case "java.time.Instant" -> TextTypes::instant;
      case "java.time.LocalDate" -> LocalDate::parse;
      case "java.time.LocalTime" -> LocalTime::parse;
      case "java.time.LocalDateTime" -> LocalDateTime::parse;
      case "java.time.OffsetTime" -> OffsetTime::parse;
      case "java.time.OffsetDateTime" -> OffsetDateTime::parse;
      case "java.time.ZonedDateTime" -> ZonedDateTime::parse;
      case "java.time.Duration" -> Duration::parse;
      case "java.time.Period" -> Period::parse;
      case "java.time.Year" -> Year::parse;
      case "java.time.YearMonth" -> YearMonth::parse;
      case "java.time.MonthDay" -> MonthDay::parse;
      case "java.time.ZoneId" -> ZoneId::of;
      case "java.time.ZoneOffset" -> ZoneOffset::of;
      default -> null;
    };
  }

  private static String ofLength(String text, int length) {
    if (text.length() != length) {
      throw new IllegalArgumentException();
    }
    return text;
  }

  /** The JDK takes groups of any length, and drops the digits that do not fit. */
  private static UUID uuid(String text) {
    UUID id = UUID.fromString(ofLength(text, UUID_LENGTH));
    for (int dash = 8; dash <= 23; dash += 5) {
      if (text.charAt(dash) != '-') {
        throw new IllegalArgumentException();
      }
    }
    return id;
  }

  /** Reads the usual UTC form itself: the JDK's parser takes as long as a whole small record. */
  private static Instant instant(String text) {
    int zone = text.length() - 1;
    int point = UTC_SHAPE.length();
    boolean usual = (zone == point || (zone > point + 1 && zone <= point + 10));
    for (int i = 0; usual && i <= zone; i++) {
      char shape = i == zone ? 'Z' : i < point ? UTC_SHAPE.charAt(i) : i == point ? '.' : '0';
      usual = shape == '0' ? NumberTypes.isDigit(text.charAt(i)) : text.charAt(i) == shape;
    }
    if (!usual || digits(text, 11, 13) > 23 || digits(text, 17, 19) > 59) {
      return Instant.parse(text);
    }
    int nanos = digits(text, point + 1, zone);
    for (int i = zone; i < point + 10; i++) {
      nanos *= 10;
    }
    return LocalDate.of(digits(text, 0, 4), digits(text, 5, 7), digits(text, 8, 10))
        .atTime(digits(text, 11, 13), digits(text, 14, 16), digits(text, 17, 19), nanos)
        .toInstant(ZoneOffset.UTC);
  }

  private static int digits(String text, int from, int to) {
    int value = 0;
    for (int i = from; i < to; i++) {
      value = value * 10 + text.charAt(i) - '0';
    }
    return value;
  }

  static boolean isText(Class<?> type) {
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
