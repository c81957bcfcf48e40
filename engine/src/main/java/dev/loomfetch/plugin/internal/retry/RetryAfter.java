package dev.loomfetch.plugin.internal.retry;

import dev.loomfetch.Headers;
import dev.loomfetch.plugin.internal.HttpDates;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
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
  private static final Pattern SECONDS = Pattern.compile("(\\d++)(?:\\.(\\d++))?");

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
    Instant now = date(headers, "Date", here);
    Instant then = date(headers, "Retry-After", now);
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

  /** Returns the date in this header, or {@code now} if it holds none. */
  private static Instant date(Headers headers, String name, Instant now) {
    OptionalLong millis = HttpDates.readLeniently(headers, name, now.toEpochMilli());
    return millis.isPresent() ? Instant.ofEpochMilli(millis.getAsLong()) : now;
  }
}
