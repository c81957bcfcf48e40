package dev.loomfetch;

import java.net.IDN;
import java.net.URI;
import java.util.Arrays;
import java.util.Locale;
import java.util.regex.Pattern;

/** Gives each host one spelling, so that guards and keys compare what is really dialled. */
final class Hosts {
  private static final int MAX_LENGTH = 1024;
  private static final Pattern NUMBER = Pattern.compile("[0-9]+|0x[0-9a-f]*");
  private static final Pattern OCTET = Pattern.compile("25[0-5]|2[0-4][0-9]|1[0-9]{2}|[1-9]?[0-9]");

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
    String[] labels = host.split("\\.", 0);
    // Browsers and resolvers disagree on 010.0.0.1 and 0x7f.1, so only the plain form is taken.
    if (NUMBER.matcher(labels[labels.length - 1]).matches()) {
      if (labels.length != 4 || !Arrays.stream(labels).allMatch(OCTET.asMatchPredicate())) {
        throw new IllegalArgumentException(
            "The URL's host must write an IPv4 address as four decimal numbers up to 255");
      }
      return String.join(".", labels);
    }
    return host;
  }

  private static String ascii(String host) {
    if (host.chars().allMatch(c -> c < 128)) {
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
