package dev.loomfetch.plugin.internal.cookie;

import java.time.DateTimeException;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads the date of an {@code Expires} attribute, in any order of parts: RFC 6265 section 5.1.1.
 */
final class CookieDate {
  private static final Pattern DELIMITERS = Pattern.compile("[\\t -/;-@\\[-`{-~]++");
  private static final Pattern TIME = Pattern.compile("(\\d\\d?):(\\d\\d?):(\\d\\d?)(?!\\d)");
  private static final Pattern NUMBER = Pattern.compile("\\d{1,4}+(?!\\d)");
  private static final List<String> MONTHS =
      List.of("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec");

  private CookieDate() {}

  /** Returns the moment in epoch milliseconds, or nothing if the text is no date. */
  static OptionalLong parse(String text) {
    Matcher time = null;
    int day = -1;
    int month = 0;
    int year = -1;
    for (String token : DELIMITERS.split(text.toLowerCase(Locale.ROOT), -1)) {
      Matcher asTime = TIME.matcher(token);
      Matcher asNumber = NUMBER.matcher(token);
      int digits = asNumber.lookingAt() ? asNumber.end() : 0;
      if (time == null && asTime.lookingAt()) {
        time = asTime;
      } else if (day < 0 && (digits == 1 || digits == 2)) {
        day = Integer.parseInt(asNumber.group());
      } else if (month == 0 && digits == 0 && token.length() >= 3) {
        month = MONTHS.indexOf(token.substring(0, 3)) + 1;
      } else if (year < 0 && digits >= 2) {
        year = Integer.parseInt(asNumber.group());
        year += year < 70 ? 2000 : year < 100 ? 1900 : 0;
      }
    }
    if (time == null || year < 1601) {
      return OptionalLong.empty();
    }
    try {
      return OptionalLong.of(
          LocalDateTime.of(year, month, day, part(time, 1), part(time, 2), part(time, 3))
              .toInstant(ZoneOffset.UTC)
              .toEpochMilli());
    } catch (DateTimeException noSuchMoment) {
      return OptionalLong.empty();
    }
  }

  private static int part(Matcher time, int group) {
    return Integer.parseInt(time.group(group));
  }
}
