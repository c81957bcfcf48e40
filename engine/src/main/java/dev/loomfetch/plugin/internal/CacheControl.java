package dev.loomfetch.plugin.internal;

import dev.loomfetch.Headers;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** The {@code Cache-Control} directives of a request or a reply (RFC 9111, section 5.2). */
public final class CacheControl {
  /** Stands for a time that is not given, or is not a number. */
  public static final long ABSENT = -1;

  private static final CacheControl NONE = new CacheControl(Map.of());

  /** Greater times count as this (RFC 9111, section 1.2.2), so sums of them cannot overflow. */
  private static final long MOST_SECONDS = 1L << 31;

  /** Each directive in lower case, with its argument or an empty text. */
  private final Map<String, String> directives;

  private CacheControl(Map<String, String> directives) {
    this.directives = directives;
  }

  /** Of a directive that is repeated, the first counts (RFC 9111, section 4.2.1). */
  public static CacheControl of(Headers headers) {
    if (!headers.contains("Cache-Control")) {
      return NONE;
    }
    Map<String, String> directives = new HashMap<>();
    for (String member : HeaderLists.members(headers, "Cache-Control")) {
      int equals = member.indexOf('=');
      String name = equals < 0 ? member : member.substring(0, equals).strip();
      String argument = equals < 0 ? "" : member.substring(equals + 1).strip();
      if (argument.length() > 1 && argument.startsWith("\"") && argument.endsWith("\"")) {
        argument = argument.substring(1, argument.length() - 1);
      }
      directives.putIfAbsent(name.toLowerCase(Locale.ROOT), argument);
    }
    return new CacheControl(Map.copyOf(directives));
  }

  public boolean isEmpty() {
    return directives.isEmpty();
  }

  public boolean has(String directive) {
    return directives.containsKey(directive);
  }

  /** Returns whether the directive is there with no argument. */
  public boolean hasBare(String directive) {
    return "".equals(directives.get(directive));
  }

  /** Returns the directive's seconds as nanoseconds, or {@link #ABSENT}. */
  public long nanos(String directive) {
    return deltaNanos(directives.getOrDefault(directive, ""));
  }

  /** Reads a count of seconds as nanoseconds; anything but digits is {@link #ABSENT}. */
  public static long deltaNanos(String digits) {
    long seconds = 0;
    for (int i = 0; i < digits.length(); i++) {
      char digit = digits.charAt(i);
      if (digit < '0' || digit > '9') {
        return ABSENT;
      }
      seconds = Math.min(MOST_SECONDS, seconds * 10 + (digit - '0'));
    }
    return digits.isEmpty() ? ABSENT : TimeUnit.SECONDS.toNanos(seconds);
  }
}
