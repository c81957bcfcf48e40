package dev.loomfetch;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Reads URL text by the WHATWG URL rules for {@code http} and {@code https}. Messages never quote
 * the text, which may hold a password or a key.
 */
final class UrlParser {
  private UrlParser() {}

  static Url parse(@Nullable Url base, String raw) {
    String text = clean(raw);
    int colon = schemeLength(text);
    String scheme = colon > 0 ? text.substring(0, colon).toLowerCase(Locale.ROOT) : null;
    String rest = colon > 0 ? text.substring(colon + 1) : text;
    if (scheme != null && !isHttp(scheme)) {
      if (base == null && !rest.isEmpty() && Character.isDigit(rest.charAt(0))) {
        throw noScheme();
      }
      return new Url(new Url.Site(scheme, "", -1, scheme + ":", null), "/", null);
    }
    int mark = rest.indexOf('?');
    String query = mark < 0 ? null : PercentEncoding.query(rest.substring(mark + 1));
    String before = (mark < 0 ? rest : rest.substring(0, mark)).replace('\\', '/');

    if (scheme != null && (base == null || !scheme.equals(base.scheme()))) {
      return withAuthority(scheme, before, query);
    }
    if (base == null) {
      throw noScheme();
    }
    if (before.startsWith("//")) {
      return withAuthority(base.scheme(), before, query);
    }
    if (before.isEmpty()) {
      return new Url(base.site(), base.path(), mark < 0 ? base.query().orElse(null) : query);
    }
    String folder =
        before.startsWith("/") ? "" : base.path().substring(0, base.path().lastIndexOf('/') + 1);
    return new Url(base.site(), path(folder + before), query);
  }

  private static Url withAuthority(String scheme, String text, @Nullable String query) {
    int start = 0;
    while (start < text.length() && text.charAt(start) == '/') {
      start++;
    }
    int slash = text.indexOf('/', start);
    int end = slash < 0 ? text.length() : slash;
    return new Url(site(scheme, text.substring(start, end)), path(text.substring(end)), query);
  }

  private static Url.Site site(String scheme, String authority) {
    int at = authority.lastIndexOf('@');
    String userInfo = at > 0 ? authority.substring(0, at) : null;
    String hostAndPort = authority.substring(at + 1);
    int colon = hostAndPort.lastIndexOf(':');
    if (colon < hostAndPort.lastIndexOf(']')) {
      colon = -1;
    }
    int usual = scheme.equals("https") ? 443 : 80;
    String host = Hosts.canonical(colon < 0 ? hostAndPort : hostAndPort.substring(0, colon));
    int port = colon < 0 ? usual : port(hostAndPort.substring(colon + 1), usual);
    String origin = scheme + "://" + host + (port == usual ? "" : ":" + port);
    return new Url.Site(scheme, host, port, origin, userInfo);
  }

  private static int port(String digits, int usual) {
    if (digits.isEmpty()) {
      return usual;
    }
    int port = 0;
    for (int i = 0; i < digits.length() && port <= 65_535; i++) {
      char c = digits.charAt(i);
      port = c >= '0' && c <= '9' ? port * 10 + (c - '0') : Integer.MAX_VALUE;
    }
    if (port < 1 || port > 65_535) {
      throw new IllegalArgumentException("The URL's port must be a number from 1 to 65535");
    }
    return port;
  }

  /** Returns the path encoded, rooted, and with its dot segments resolved. */
  static String path(String text) {
    if (PercentEncoding.isPlainPath(text)) {
      return text;
    }
    String encoded = PercentEncoding.path(text.replace('\\', '/'));
    StringBuilder out = new StringBuilder(encoded.length() + 1);
    int start = encoded.startsWith("/") ? 1 : 0;
    while (start <= encoded.length()) {
      int slash = encoded.indexOf('/', start);
      int end = slash < 0 ? encoded.length() : slash;
      String segment = encoded.substring(start, end);
      String dots = segment.length() > 6 ? "" : PercentEncoding.decode(segment);
      if (dots.equals("..")) {
        out.setLength(Math.max(0, out.lastIndexOf("/")));
      }
      if (!dots.equals(".") && !dots.equals("..")) {
        out.append('/').append(segment);
      } else if (slash < 0) {
        out.append('/');
      }
      start = end + 1;
    }
    return out.toString();
  }

  /** Drops outer white space, tabs and line breaks anywhere, and the fragment. */
  private static String clean(String raw) {
    String text = HttpSyntax.trim(raw).trim();
    int hash = text.indexOf('#');
    return (hash < 0 ? text : text.substring(0, hash))
        .replace("\t", "")
        .replace("\n", "")
        .replace("\r", "");
  }

  private static int schemeLength(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == ':') {
        return i;
      }
      boolean letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
      if (!letter && (i == 0 || !((c >= '0' && c <= '9') || c == '+' || c == '-' || c == '.'))) {
        break;
      }
    }
    return 0;
  }

  private static boolean isHttp(String scheme) {
    return scheme.equals("http") || scheme.equals("https");
  }

  private static IllegalArgumentException noScheme() {
    return new IllegalArgumentException("The URL must begin with http:// or https://");
  }
}
