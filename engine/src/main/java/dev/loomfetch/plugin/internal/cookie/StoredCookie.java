package dev.loomfetch.plugin.internal.cookie;

import dev.loomfetch.Url;

/**
 * A cookie with the fields of RFC 6265 section 5.3. Each character of its name and value stands for
 * one byte on the wire.
 *
 * @param expiresAtMillis by the wall clock, or {@link #SESSION}
 */
public record StoredCookie(
    String name,
    String value,
    String domain,
    boolean hostOnly,
    String path,
    boolean secure,
    boolean httpOnly,
    long expiresAtMillis) {
  /** The expiry of a cookie that lasts as long as its jar. */
  public static final long SESSION = Long.MAX_VALUE;

  /** The end of the year 9999, which stands in for any later expiry. */
  static final long LATEST_MILLIS = 253_402_300_799_000L;

  /** RFC 6265 section 6.1 asks that cookies of this size be kept. */
  private static final int MOST_BYTES = 4096;

  /** Returns whether it is within the size limit, and can be sent and saved as it is. */
  boolean isWellFormed() {
    return !name.isEmpty()
        && name.length() + value.length() <= MOST_BYTES
        && path.length() + domain.length() <= MOST_BYTES
        && path.startsWith("/")
        && !domain.isEmpty()
        && name.indexOf('=') < 0
        && (name + path + domain).chars().allMatch(StoredCookie::isCookieOctet)
        && value.chars().allMatch(c -> c == '\t' || isCookieOctet(c));
  }

  private static boolean isCookieOctet(int c) {
    return c >= ' ' && c != ';' && c != 0x7f && c <= 0xff;
  }

  boolean replaces(StoredCookie other) {
    return name.equals(other.name) && domain.equals(other.domain) && path.equals(other.path);
  }

  /** Returns whether every request would look the same with {@code other} in its place. */
  boolean isSentLike(StoredCookie other) {
    return value.equals(other.value) && hostOnly == other.hostOnly && secure == other.secure;
  }

  /** RFC 6265 sections 5.4 and 5.1.4, for a URL whose host is in this cookie's domain. */
  boolean goesTo(Url url) {
    String target = url.path();
    return (!hostOnly || domain.equals(url.host()))
        && (!secure || url.isSecure())
        && target.startsWith(path)
        && (target.length() == path.length()
            || path.endsWith("/")
            || target.charAt(path.length()) == '/');
  }

  @Override
  public String toString() {
    return name + "=*** for " + (hostOnly ? "" : ".") + domain + path;
  }
}
