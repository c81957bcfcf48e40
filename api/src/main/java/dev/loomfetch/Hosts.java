package dev.loomfetch;

import java.net.IDN;
import java.net.URI;
import java.util.Locale;

/** Gives each host one spelling, so that guards and keys compare what is really dialled. */
final class Hosts {
  private static final int MAX_LENGTH = 1024;

  private Hosts() {}

  static String canonical(String text) {
    if (text.isEmpty()) {
      throw new IllegalArgumentException("The URL has no host");
    }
    if (text.length() > MAX_LENGTH) {
      throw new IllegalArgumentException("The URL's host is too long");
    }
    if (text.startsWith("[")) {
      return ipv6(text.toLowerCase(Locale.ROOT));
    }
    String host = ascii(PercentEncoding.decode(text)).toLowerCase(Locale.ROOT);
    for (int i = 0; i < host.length(); i++) {
      char c = host.charAt(i);
      if (!((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '-' || c == '_' || c == '.')) {
        throw new IllegalArgumentException("The URL's host has an illegal character at index " + i);
      }
    }
    if (host.isEmpty() || host.startsWith(".") || host.contains("..")) {
      throw new IllegalArgumentException("The URL's host has an empty label");
    }
    String bare = host.endsWith(".") ? host.substring(0, host.length() - 1) : host;
    // Browsers and resolvers disagree on 010.0.0.1 and 0x7f.1, so only the plain form is taken.
    if (isNumber(bare, bare.lastIndexOf('.') + 1)) {
      if (!isPlainIpv4(bare)) {
        throw new IllegalArgumentException(
            "The URL's host must write an IPv4 address as four decimal numbers up to 255");
      }
      return bare;
    }
    return host;
  }

  /** Returns whether the text from {@code start} on is a decimal or a hexadecimal number. */
  private static boolean isNumber(String host, int start) {
    boolean hex = host.startsWith("0x", start);
    for (int i = hex ? start + 2 : start; i < host.length(); i++) {
      if (Character.digit(host.charAt(i), hex ? 16 : 10) < 0) {
        return false;
      }
    }
    return true;
  }

  /** The host has no empty label. */
  private static boolean isPlainIpv4(String host) {
    int dots = 0;
    int octet = -1;
    for (int i = 0; i < host.length(); i++) {
      char c = host.charAt(i);
      if (c == '.') {
        dots++;
        octet = -1;
      } else if (c < '0' || c > '9' || octet == 0) {
        return false;
      } else {
        octet = Math.max(0, octet) * 10 + (c - '0');
        if (octet > 255) {
          return false;
        }
      }
    }
    return dots == 3;
  }

  private static boolean isAscii(String host) {
    for (int i = 0; i < host.length(); i++) {
      if (host.charAt(i) >= 128) {
        return false;
      }
    }
    return true;
  }

  private static String ascii(String host) {
    if (isAscii(host)) {
      return host;
    }
    // java.net.IDN follows IDNA 2003, which maps these to the name of a different domain.
    if (host.chars().anyMatch(c -> c == 0xdf || c == 0x3c2 || c == 0x200c || c == 0x200d)) {
      throw new IllegalArgumentException(
          "The URL's host has a letter with two ASCII spellings; give the host in its xn-- form");
    }
    try {
      return IDN.toASCII(host, IDN.ALLOW_UNASSIGNED);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("The URL's host is not a valid international name");
    }
  }

  private static String ipv6(String host) {
    if (host.endsWith("]") && host.indexOf('%') < 0) {
      try {
        if (host.equals(new URI("http://" + host).getHost())) {
          return host;
        }
      } catch (java.net.URISyntaxException e) {
        // Its message quotes the text, so it is not kept as a cause.
      }
    }
    throw new IllegalArgumentException("The URL's host is not a valid IPv6 address");
  }
}
