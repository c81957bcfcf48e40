package dev.loomfetch.plugin.internal;

import dev.loomfetch.Headers;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The three forms of a date in RFC 9110, section 5.6.7. */
public final class HttpDates {
  private static final List<String> MONTHS =
      List.of("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec");
  private static final String MONTH = "(?<month>[a-z]{3})";
  private static final String TIME = "(?<hour>\\d\\d):(?<minute>\\d\\d):(?<second>\\d\\d)";
  private static final List<Pattern> EXACT_FORMS =
      Stream.of(
              "[a-z]{3}, (?<day>\\d\\d) " + MONTH + " (?<year>\\d{4}) " + TIME + " gmt",
              "[a-z]{3,6}day, (?<day>\\d\\d)-" + MONTH + "-(?<year>\\d\\d) " + TIME + " gmt",
              "[a-z]{3} " + MONTH + " (?<day>[ \\d]\\d) " + TIME + " (?<year>\\d{4})")
          .map(Pattern::compile)
          .toList();
  private static final List<Pattern> LENIENT_FORMS =
      List.of(
          Pattern.compile(
              "[a-z]{3,9}, (?<day>\\d\\d?)[ -]"
                  + MONTH
                  + "[ -](?<year>\\d{4}|\\d\\d) "
                  + TIME
                  + " (?:gmt|utc|\\+0000)"),
          Pattern.compile("[a-z]{3} " + MONTH + "  ?(?<day>\\d\\d?) " + TIME + " (?<year>\\d{4})"));
  private static final DateTimeFormatter PREFERRED =
      DateTimeFormatter.ofPattern("EEE, dd MMM uuuu HH:mm:ss 'GMT'", Locale.US)
          .withZone(ZoneOffset.UTC);

  private HttpDates() {}

  public static String format(long epochMillis) {
    return PREFERRED.format(Instant.ofEpochMilli(epochMillis));
  }

  /**
   * Returns the first header of this name in milliseconds since 1970, if it is a date. Only letter
   * case may differ: a cache must take any other {@code Expires} as past (RFC 9111, sections 4.2
   * and 5.3), so it may not guess.
   */
  public static OptionalLong read(Headers headers, String name, long nowMillis) {
    return read(EXACT_FORMS, headers, name, nowMillis);
  }

  /** Also takes a day of one digit, mixed separators, and {@code UTC} or {@code +0000}. */
  public static OptionalLong readLeniently(Headers headers, String name, long nowMillis) {
    return read(LENIENT_FORMS, headers, name, nowMillis);
  }

  private static OptionalLong read(
      List<Pattern> forms, Headers headers, String name, long nowMillis) {
    String text = headers.first(name).orElse("").strip().toLowerCase(Locale.ROOT);
    for (Pattern form : forms) {
      Matcher date = form.matcher(text);
      if (date.matches()) {
        return millis(date, nowMillis);
      }
    }
    return OptionalLong.empty();
  }

  private static OptionalLong millis(Matcher date, long nowMillis) {
    int year = number(date, "year");
    if (date.group("year").length() == 2) {
      // The latest year with these digits that is at most 50 years ahead.
      int latest = Instant.ofEpochMilli(nowMillis).atOffset(ZoneOffset.UTC).getYear() + 50;
      year = latest - Math.floorMod(latest - year, 100);
    }
    int second = number(date, "second");
    try {
      LocalDateTime time =
          LocalDateTime.of(
              year,
              MONTHS.indexOf(date.group("month")) + 1,
              number(date, "day"),
              number(date, "hour"),
              number(date, "minute"),
              second == 60 ? 59 : second);
      return OptionalLong.of(time.toInstant(ZoneOffset.UTC).toEpochMilli());
    } catch (DateTimeException noSuchDate) {
      return OptionalLong.empty();
    }
  }

  private static int number(Matcher date, String group) {
    return Integer.parseInt(date.group(group).strip());
  }
}
