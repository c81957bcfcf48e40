package dev.loomfetch.json.bind;

import static java.util.Objects.requireNonNullElse;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.util.Date;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads dates, times and durations as APIs spell them. Nothing is guessed: a missing offset, or a
 * number whose unit is in doubt, is refused with the type that would take it.
 */
@SuppressWarnings("JavaUtilDate") // Users' classes have such fields.
final class TimeTypes {
  private static final String UTC_SHAPE = "0000-00-00T00:00:00";

  /** RFC 3339 section 5.6, and what SQL, Java's {@code Z} pattern, Ruby and Python make of it. */
  private static final Pattern MOMENT =
      Pattern.compile(
          "(?<date>\\d{4}-\\d\\d-\\d\\d)[Tt ](?<time>\\d\\d:\\d\\d)"
              + "(?:(?<seconds>:\\d\\d)(?:[.,](?<fraction>\\d{1,9})\\d*+)?)?"
              + " ?(?<zone>[Zz]|UTC|GMT|(?<hours>[+-]\\d\\d)(?::?(?<minutes>\\d\\d))?)?");

  /** Nine digits or more, so that a year or {@code 20240309} is not taken for a day in 1970. */
  private static final Pattern QUOTED_EPOCH = Pattern.compile("\\d{9,19}(?:\\.\\d{1,9})?");

  /** A count of seconds, bare or as Protocol Buffers write it. */
  private static final Pattern SECONDS = Pattern.compile("(-?\\d{1,18}(?:\\.\\d{1,9})?)s?");

  /** As seconds this is the year 5138, and as milliseconds 1973. */
  private static final BigDecimal TOO_MANY_SECONDS = BigDecimal.valueOf(100_000_000_000L);

  private static final BigDecimal TOO_MANY_MILLIS = TOO_MANY_SECONDS.movePointRight(3);

  /** A refusal whose message quotes nothing, and so may be shown. */
  private static final class Advice extends DateTimeException {
    private static final long serialVersionUID = 1L;

    Advice(String message) {
      super(message);
    }
  }

  /** The spellings of a date that can mean only one day. It is built when one is first met. */
  private static final class OtherDates {
    static final DateTimeFormatter FORMAT =
        new DateTimeFormatterBuilder()
            .parseCaseInsensitive()
            .appendPattern("[uuuu-M-d][uuuu/M/d][d MMMM uuuu][d MMM uuuu][d-MMM-uuuu]")
            .appendPattern("[MMMM d, uuuu][MMM d, uuuu]")
            .toFormatter(Locale.ENGLISH)
            .withResolverStyle(ResolverStyle.STRICT);
  }

  private TimeTypes() {}

  static @Nullable Function<String, Object> parser(Class<?> type) {
    return switch (type.getName()) {
      case "java.util.Date" ->
          text ->
              QUOTED_EPOCH.matcher(text).matches()
                  ? date(new BigDecimal(text))
                  : Date.from(instant(text));
      case "java.time.Instant" -> TimeTypes::instant;
      case "java.time.OffsetDateTime" -> text -> zoned(text).toOffsetDateTime();
      case "java.time.ZonedDateTime" -> TimeTypes::zoned;
      case "java.time.LocalDateTime" -> TimeTypes::local;
      case "java.time.LocalDate" -> TimeTypes::localDate;
      case "java.time.LocalTime" -> LocalTime::parse;
      case "java.time.OffsetTime" -> OffsetTime::parse;
      case "java.time.Duration" -> TimeTypes::duration;
      case "java.time.Period" -> Period::parse;
      case "java.time.Year" -> Year::parse;
      case "java.time.YearMonth" -> YearMonth::parse;
      case "java.time.MonthDay" -> MonthDay::parse;
      case "java.time.ZoneId" -> ZoneId::of;
      case "java.time.ZoneOffset" -> ZoneOffset::of;
      default -> null;
    };
  }

  /** Returns how a JSON number is read as {@code type}, or null if it is not. */
  static @Nullable Function<BigDecimal, Object> numberReader(Class<?> type) {
    return switch (type.getName()) {
      case "java.util.Date" -> TimeTypes::date;
      case "java.time.Instant" -> TimeTypes::epoch;
      case "java.time.OffsetDateTime" -> seconds -> epoch(seconds).atOffset(ZoneOffset.UTC);
      case "java.time.ZonedDateTime" -> seconds -> epoch(seconds).atZone(ZoneOffset.UTC);
      case "java.time.Duration" -> TimeTypes::seconds;
      case "java.time.Year" -> year -> Year.of(year.intValueExact());
      default -> null;
    };
  }

  /** Returns what to add to the message for a value that {@code type} refused, or "". */
  static String advice(Class<?> type, RuntimeException refusal) {
    if (refusal instanceof Advice) {
      return " (" + refusal.getMessage() + ")";
    }
    return switch (type.getSimpleName()) {
      case "Instant", "Date", "OffsetDateTime", "ZonedDateTime" ->
          " (such as 2024-03-09T16:00:00Z)";
      case "LocalDateTime" -> " (such as 2024-03-09T16:00:00)";
      case "LocalDate" -> " (such as 2024-03-09)";
      case "Duration" -> " (such as PT15M, or 900 for seconds)";
      default -> "";
    };
  }

  private static Duration seconds(BigDecimal seconds) {
    BigDecimal whole = seconds.setScale(0, RoundingMode.FLOOR);
    return Duration.ofSeconds(
        whole.longValueExact(), seconds.subtract(whole).movePointRight(9).longValue());
  }

  private static Duration duration(String text) {
    Matcher count = SECONDS.matcher(text);
    return count.matches() ? seconds(new BigDecimal(count.group(1))) : Duration.parse(text);
  }

  private static Instant epoch(BigDecimal seconds) {
    if (seconds.abs().compareTo(TOO_MANY_SECONDS) >= 0) {
      throw new Advice(
          "as seconds since 1970 it is past the year 5000, so it must be milliseconds or finer:"
              + " read it as a long, for Instant.ofEpochMilli");
    }
    return Instant.EPOCH.plus(seconds(seconds));
  }

  /** A {@code Date} counts milliseconds, and Jackson reads it so. */
  private static Date date(BigDecimal millis) {
    BigDecimal size = millis.abs();
    if (millis.signum() != 0
        && (size.compareTo(TOO_MANY_SECONDS) < 0 || size.compareTo(TOO_MANY_MILLIS) >= 0)) {
      throw new Advice(
          "it may not be milliseconds: read seconds as an Instant, or the number as a long");
    }
    return new Date(millis.longValue());
  }

  private static ZonedDateTime zoned(String text) {
    Matcher moment = MOMENT.matcher(text);
    if (moment.matches()) {
      if (moment.group("zone") == null) {
        throw new Advice("it has no offset from UTC: read it as a LocalDateTime");
      }
      String hours = requireNonNullElse(moment.group("hours"), "+00");
      return local(moment)
          .atZone(ZoneOffset.of(hours + requireNonNullElse(moment.group("minutes"), "")));
    } else if (QUOTED_EPOCH.matcher(text).matches()) {
      return epoch(new BigDecimal(text)).atZone(ZoneOffset.UTC);
    } else if (text.matches("\\d{4}-\\d\\d-\\d\\d")) {
      throw new Advice("it has no time of day: read it as a LocalDate");
    }
    // RFC 9110 section 5.6.7 and mail headers: Sat, 09 Mar 2024 16:00:00 GMT
    return text.contains(" ")
        ? ZonedDateTime.parse(text, DateTimeFormatter.RFC_1123_DATE_TIME)
        : ZonedDateTime.parse(text);
  }

  private static LocalDate localDate(String text) {
    if (text.length() == 10 && text.charAt(4) == '-') {
      return LocalDate.parse(text);
    } else if (text.matches("\\d\\d?[-/.]\\d\\d?[-/.]\\d{2,4}")) {
      throw new Advice("either the day or the month may come first: read it as a String");
    } else if (MOMENT.matcher(text).matches()) {
      throw new Advice(
          "its time of day would be lost: read it as a LocalDateTime or an OffsetDateTime");
    }
    return LocalDate.parse(text, OtherDates.FORMAT);
  }

  private static LocalDateTime local(String text) {
    Matcher moment = MOMENT.matcher(text);
    if (!moment.matches()) {
      return LocalDateTime.parse(text);
    } else if (moment.group("zone") != null) {
      throw new Advice("its offset from UTC would be lost: read it as an OffsetDateTime");
    }
    return local(moment);
  }

  private static LocalDateTime local(Matcher moment) {
    String text = moment.group();
    int second = moment.group("seconds") == null ? 0 : digits(text, 17, 19);
    return at(
        text,
        second,
        nanos(text, Math.max(moment.start("fraction"), 0), Math.max(moment.end("fraction"), 0)));
  }

  /** Reads the usual UTC form itself: the JDK's parser takes as long as a whole small record. */
  private static Instant instant(String text) {
    int zone = text.length() - 1;
    int point = UTC_SHAPE.length();
    boolean usual = zone == point || (zone > point + 1 && zone <= point + 10);
    for (int i = 0; usual && i <= zone; i++) {
      char shape = i == zone ? 'Z' : i < point ? UTC_SHAPE.charAt(i) : i == point ? '.' : '0';
      usual = shape == '0' ? NumberTypes.isDigit(text.charAt(i)) : text.charAt(i) == shape;
    }
    // Only Instant.parse knows a leap second, 24:00 and the years past those of LocalDate.
    if (text.startsWith(":60", 16)
        || text.startsWith("T24", 10)
        || text.startsWith("+")
        || text.startsWith("-")) {
      return Instant.parse(text);
    }
    return usual
        ? at(text, digits(text, 17, 19), nanos(text, Math.min(point + 1, zone), zone))
            .toInstant(ZoneOffset.UTC)
        : zoned(text).toInstant();
  }

  /** Takes all but the seconds from a text that begins as {@link #UTC_SHAPE} does. */
  private static LocalDateTime at(String text, int second, int nanos) {
    return LocalDate.of(digits(text, 0, 4), digits(text, 5, 7), digits(text, 8, 10))
        .atTime(digits(text, 11, 13), digits(text, 14, 16), second, nanos);
  }

  private static int nanos(String text, int from, int to) {
    int nanos = digits(text, from, to);
    for (int places = to - from; places < 9; places++) {
      nanos *= 10;
    }
    return nanos;
  }

  private static int digits(String text, int from, int to) {
    int value = 0;
    for (int i = from; i < to; i++) {
      value = value * 10 + text.charAt(i) - '0';
    }
    return value;
  }
}
