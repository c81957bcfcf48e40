package dev.loomfetch.plugin.internal.retry;

import dev.loomfetch.Headers;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads {@code Retry-After} (RFC 9110, section 10.2.3): seconds, perhaps with a fraction, or a date
 * in any of three forms.
 */
public final class RetryAfter {
  private static final long NANOS_PER_SECOND = 1_000_000_000;
  private static final long MOST_SECONDS = Long.MAX_VALUE / NANOS_PER_SECOND;
  private static final List<String> MONTHS =
      List.of("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec");

  private static final Pattern SECONDS = Pattern.compile("(\\d++)(?:\\.(\\d++))?");
  private static final String TIME = "(?<hour>\\d\\d):(?<minute>\\d\\d):(?<second>\\d\\d)";
  private static final Pattern IMF_OR_RFC_850 =
      Pattern.compile(
          "[a-z]{3,9}, (?<day>\\d\\d?)[ -](?<month>[a-z]{3})[ -](?<year>\\d{4}|\\d\\d) "
              + TIME
              + " (?:gmt|utc|\\+0000)");
  private static final Pattern ASCTIME =
      Pattern.compile("[a-z]{3} (?<month>[a-z]{3})  ?(?<day>\\d\\d?) " + TIME + " (?<year>\\d{4})");

  private RetryAfter() {}

  /** Reads the wait by the system's clock. */
  public static OptionalLong nanos(Headers headers) {
    return nanos(headers, InstantSource.system());
  }

  /**
   * Returns the wait that the headers ask for, or nothing if it is absent, malformed or in the
   * past. A date is measured from the reply's own {@code Date}, if it has one, so that it does not
   * matter whether the two machines' clocks agree.
   */
  public static OptionalLong nanos(Headers headers, InstantSource calendar) {
    String value = headers.first("Retry-After").orElse("").strip();
    Matcher seconds = SECONDS.matcher(value);
    if (seconds.matches()) {
      return OptionalLong.of(nanos(seconds.group(1), seconds.group(2)));
    }
    Instant here = calendar.instant();
    Instant now = headers.first("Date").flatMap(text -> date(text, here)).orElse(here);
    Instant then = date(value, now).orElse(now);
    return then.isAfter(now)
        ? OptionalLong.of(TimeUnit.NANOSECONDS.convert(Duration.between(now, then)))
        : OptionalLong.empty();
  }

  private static long nanos(String whole, @Nullable String fraction) {
    long seconds = 0;
    for (int i = 0; i < whole.length(); i++) {
      seconds = seconds * 10 + (whole.charAt(i) - '0');
      if (seconds >= MOST_SECONDS) {
        return Long.MAX_VALUE;
      }
    }
    long part = fraction == null ? 0 : Long.parseLong(fraction + "00000000", 0, 9, 10);
    return seconds * NANOS_PER_SECOND + part;
  }

  private static Optional<Instant> date(String text, Instant now) {
    String lower = text.strip().toLowerCase(Locale.ROOT);
    Matcher date = IMF_OR_RFC_850.matcher(lower);
    if (!date.matches() && !date.reset().usePattern(ASCTIME).matches()) {
      return Optional.empty();
    }
    int year = number(date, "year");
    if (date.group("year").length() == 2) {
      // RFC 9110, section 5.6.7: the latest year with these digits that is at most 50 years ahead.
      int latest = now.atOffset(ZoneOffset.UTC).getYear() + 50;
      year = latest - Math.floorMod(latest - year, 100);
    }
    int second = number(date, "second");
    try {
      return Optional.of(
          LocalDateTime.of(
                  year,
                  MONTHS.indexOf(date.group("month")) + 1,
                  number(date, "day"),
                  number(date, "hour"),
                  number(date, "minute"),
                  second == 60 ? 59 : second)
              .toInstant(ZoneOffset.UTC));
    } catch (DateTimeException noSuchDate) {
      return Optional.empty();
    }
  }

  private static int number(Matcher date, String group) {
    return Integer.parseInt(date.group(group));
  }
}
