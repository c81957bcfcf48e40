package dev.loomfetch.wire;

import dev.loomfetch.GuardException;
import dev.loomfetch.GuardException.Rule;
import dev.loomfetch.Headers;
import dev.loomfetch.Url;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a request may be, checked when a call starts and again on every hop. A null list allows
 * everything.
 */
public record Guards(
    List<String> protocols, @Nullable List<String> hosts, @Nullable List<String> headers) {
  /** Any host and header, over http and https. */
  public static final Guards DEFAULT = new Guards(List.of("http", "https"), null, null);

  private static final Set<String> OWN_HEADERS =
      Set.of("user-agent", "accept-encoding", "content-type");

  /** Returns these guards with other protocols. */
  public Guards withProtocols(String... names) {
    List<String> lower =
        lowerCase(names).stream().map(name -> name.replaceFirst(":/*$", "")).toList();
    if (lower.isEmpty() || !DEFAULT.protocols.containsAll(lower)) {
      throw new IllegalArgumentException("allowedProtocols takes http, https or both");
    }
    return new Guards(lower, hosts, headers);
  }

  /** Returns these guards with other hosts: {@code name}, {@code *.name} or {@code name:port}. */
  public Guards withHosts(String... patterns) {
    if (patterns.length == 0) {
      throw new IllegalArgumentException("allowedHosts needs at least one host");
    }
    return new Guards(
        protocols, lowerCase(patterns).stream().map(Guards::hostPattern).toList(), headers);
  }

  /** Returns these guards with other request headers. */
  public Guards withHeaders(String... names) {
    List<String> lower = lowerCase(names);
    lower.forEach(name -> Headers.of(name, ""));
    return new Guards(protocols, hosts, lower);
  }

  private static List<String> lowerCase(String[] names) {
    return Stream.of(names).map(name -> name.strip().toLowerCase(Locale.ROOT)).toList();
  }

  private static String hostPattern(String pattern) {
    String wildcard = pattern.startsWith("*.") ? "*." : "";
    String name = pattern.substring(wildcard.length());
    String expected =
        "allowedHosts takes names such as example.com, *.example.com or localhost:8080";
    if (name.chars().anyMatch(c -> "/\\@?#".indexOf(c) >= 0)) {
      throw new IllegalArgumentException(expected);
    }
    try {
      Url url = Url.parse("http://" + name);
      boolean hasPort = name.lastIndexOf(':') > name.lastIndexOf(']');
      return wildcard + bare(url.host()) + (hasPort ? ":" + url.port() : "");
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(expected, e);
    }
  }

  private static String bare(String host) {
    return host.endsWith(".") ? host.substring(0, host.length() - 1) : host;
  }

  /** Throws if the scheme or the host is not allowed. */
  public void checkTarget(Url url) {
    if (!protocols.contains(url.scheme())) {
      throw new GuardException(
          Rule.PROTOCOL,
          "was refused: the protocol %s is not one of %s (allowedProtocols)"
              .formatted(url.scheme(), protocols));
    }
    if (hosts != null && hosts.stream().noneMatch(pattern -> matches(pattern, url))) {
      throw new GuardException(
          Rule.HOST,
          "was refused: the host %s is not one of %s (allowedHosts)"
              .formatted(url.authority(), hosts));
    }
  }

  private static boolean matches(String pattern, Url url) {
    boolean hasPort = pattern.lastIndexOf(':') > pattern.lastIndexOf(']');
    String host = bare(url.host()) + (hasPort ? ":" + url.port() : "");
    return pattern.startsWith("*.") ? host.endsWith(pattern.substring(1)) : host.equals(pattern);
  }

  /** Throws if a header is the transport's own, or is not on the list. */
  public void checkHeaders(Headers sent) {
    for (int i = 0; i < sent.size(); i++) {
      String name = sent.name(i);
      if (Framing.isReserved(name)) {
        throw new GuardException(
            Rule.HEADER, "was refused: the header " + name + " belongs to the transport");
      }
      if (headers != null) {
        String lower = name.toLowerCase(Locale.ROOT);
        if (!headers.contains(lower)
            && !OWN_HEADERS.contains(lower)
            && !(lower.equals("accept") && sent.value(i).equals(FinalHeaders.PREFER_JSON))) {
          throw new GuardException(
              Rule.HEADER, "was refused: the header " + name + " is not allowed (allowedHeaders)");
        }
      }
    }
  }
}
