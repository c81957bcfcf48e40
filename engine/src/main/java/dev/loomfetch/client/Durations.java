package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Checks timeouts, and reads them from text such as {@code 500ms}, {@code 1m 30s} or {@code PT5S}.
 */
final class Durations {
  private static final int LONGEST_TEXT = 64;
  private static final Pattern PART =
      Pattern.compile("\\G(\\d++(?:\\.\\d++)?|\\.\\d++) *+([a-z]++) *+");

  private Durations() {}

  static Duration check(String setting, Duration length) {
    if (requireNonNull(length, setting).isNegative()) {
      throw new IllegalArgumentException(setting + " must not be negative: " + length);
    }
    return length;
  }

  static Duration parse(String setting, String given) {
    String text =
        given
            .replace((char) 0xa0, ' ')
            .replace((char) 0xfeff, ' ')
            .strip()
            .toLowerCase(Locale.ROOT);
    try {
      if (text.equals("0")) {
        return Duration.ZERO;
      } else if (text.startsWith("p") && text.length() <= LONGEST_TEXT) {
        return check(setting, Duration.parse(text));
      }
      BigDecimal nanos = BigDecimal.ZERO;
      int read = 0;
      for (Matcher part = PART.matcher(text);
          text.length() <= LONGEST_TEXT && part.find();
          read = part.end()) {
        TimeUnit unit = unit(part.group(2));
        if (unit == null) {
          break;
        }
        nanos =
            nanos.add(new BigDecimal(part.group(1)).multiply(BigDecimal.valueOf(unit.toNanos(1))));
      }
      if (read > 0 && read == text.length()) {
        // Rounded up, because zero would mean no timeout at all.
        return Duration.ofNanos(nanos.setScale(0, RoundingMode.CEILING).longValueExact());
      }
    } catch (DateTimeParseException | ArithmeticException e) {
      // Reported below, like any other text that is no duration.
    }
    throw new IllegalArgumentException(
        "%s must be zero or a length with its unit, such as 500ms, 1.5s, 2m or PT5S: \"%s\""
            .formatted(
                setting,
                text.length() > LONGEST_TEXT ? text.substring(0, LONGEST_TEXT) : given.strip()));
  }

  private static @Nullable TimeUnit unit(String name) {
    return switch (name) {
      case "ns" -> TimeUnit.NANOSECONDS;
      case "us" -> TimeUnit.MICROSECONDS;
      case "ms", "millis", "millisecond", "milliseconds" -> TimeUnit.MILLISECONDS;
      case "s", "sec", "secs", "second", "seconds" -> TimeUnit.SECONDS;
      case "m", "min", "mins", "minute", "minutes" -> TimeUnit.MINUTES;
      case "h", "hour", "hours" -> TimeUnit.HOURS;
      case "d", "day", "days" -> TimeUnit.DAYS;
      default -> null;
    };
  }
}
