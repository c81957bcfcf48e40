package dev.loomfetch.plugin.internal.cookie;

import dev.loomfetch.Url;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a {@code Set-Cookie} value and decides if its sender may set it: RFC 6265, 5.2 and 5.3. */
final class SetCookieParser {
  private static final Pattern SECONDS = Pattern.compile("-?\\d++");

  private String domain = "";
  private String path = "";
  private boolean secure;
  private boolean httpOnly;
  private OptionalLong byExpires = OptionalLong.empty();
  private OptionalLong byMaxAge = OptionalLong.empty();

  private SetCookieParser() {}

  /** Returns null for a cookie that is to be ignored. One that has expired deletes its namesake. */
  static @Nullable StoredCookie parse(
      String header, Url from, long nowMillis, Predicate<String> isPublicSuffix) {
    String[] parts = header.split(";", -1);
    String[] pair = parts[0].split("=", 2);
    if (pair.length < 2 || header.chars().anyMatch(c -> c < ' ' && c != '\t')) {
      return null;
    }
    SetCookieParser attributes = new SetCookieParser();
    for (int i = 1; i < parts.length; i++) {
      String[] attribute = parts[i].split("=", 2);
      attributes.read(
          attribute[0].trim(), attribute.length < 2 ? "" : attribute[1].trim(), nowMillis);
    }
    return attributes.cookie(pair[0].trim(), pair[1].trim(), from, isPublicSuffix);
  }

  private void read(String name, String value, long nowMillis) {
    switch (name.toLowerCase(Locale.ROOT)) {
      case "expires" -> CookieDate.parse(value).ifPresent(at -> byExpires = OptionalLong.of(at));
      case "max-age" -> {
        if (SECONDS.matcher(value).matches()) {
          // As a double, so that any number of digits is merely very late or very early.
          double at = nowMillis + Double.parseDouble(value) * 1000;
          byMaxAge = OptionalLong.of((long) Math.min(at, (double) StoredCookie.LATEST_MILLIS));
        }
      }
      case "domain" -> {
        if (!value.isEmpty()) {
          domain = (value.startsWith(".") ? value.substring(1) : value).toLowerCase(Locale.ROOT);
        }
      }
      case "path" -> path = value.startsWith("/") ? value : "";
      case "secure" -> secure = true;
      case "httponly" -> httpOnly = true;
      default -> {}
    }
  }

  private @Nullable StoredCookie cookie(
      String name, String value, Url from, Predicate<String> isPublicSuffix) {
    String host = from.host();
    boolean hostOnly = domain.isEmpty();
    if (!hostOnly) {
      if (!domain.equals(host) && (isAddress(host) || !host.endsWith("." + domain))) {
        return null;
      }
      hostOnly = isAddress(host) || isSuffix(isPublicSuffix);
      if (hostOnly && !domain.equals(host)) {
        return null;
      }
    }
    StoredCookie cookie =
        new StoredCookie(
            name,
            value,
            hostOnly ? host : domain,
            hostOnly,
            path.isEmpty() ? folderOf(from.path()) : path,
            secure,
            httpOnly,
            byMaxAge.orElse(byExpires.orElse(StoredCookie.SESSION)));
    return cookie.isWellFormed() && keepsThePromiseOfItsPrefix(name, from) ? cookie : null;
  }

  private boolean isSuffix(Predicate<String> isPublicSuffix) {
    String name = domain.endsWith(".") ? domain.substring(0, domain.length() - 1) : domain;
    return name.indexOf('.') < 0 || isPublicSuffix.test(name);
  }

  /** The name prefixes of the revision of RFC 6265, on which servers rely. */
  private boolean keepsThePromiseOfItsPrefix(String name, Url from) {
    String lower = name.toLowerCase(Locale.ROOT);
    if (lower.startsWith("__host-")) {
      return secure && from.isSecure() && domain.isEmpty() && path.equals("/");
    }
    return !lower.startsWith("__secure-") || (secure && from.isSecure());
  }

  /** RFC 6265 section 5.1.4: the default path. */
  private static String folderOf(String path) {
    return path.substring(0, Math.max(1, path.lastIndexOf('/')));
  }

  static boolean isAddress(String host) {
    return host.startsWith("[") || host.chars().allMatch(c -> c == '.' || (c >= '0' && c <= '9'));
  }
}
