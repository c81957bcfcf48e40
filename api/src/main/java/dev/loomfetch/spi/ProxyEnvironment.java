package dev.loomfetch.spi;

import dev.loomfetch.Url;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The proxy variables, read as curl reads them. */
final class ProxyEnvironment {
  private final @Nullable ChosenProxy http;
  private final @Nullable ChosenProxy https;
  private final List<String> directNames = new ArrayList<>();
  private final List<AddressRange> directRanges = new ArrayList<>();

  ProxyEnvironment(Map<String, String> variables) {
    String exceptions = value(variables, "no_proxy").strip();
    boolean allDirect = exceptions.equals("*");
    http = allDirect ? null : proxy(variables, "http_proxy");
    https = allDirect ? null : proxy(variables, "https_proxy");
    for (String entry : exceptions.toLowerCase(Locale.ROOT).split("[,\\s\\h]+", -1)) {
      AddressRange range = AddressRange.parse(entry);
      if (range != null) {
        directRanges.add(range);
      } else if (!entry.isEmpty()) {
        directNames.add(entry.replaceAll("^\\*?\\.|\\.$", ""));
      }
    }
  }

  private static @Nullable ChosenProxy proxy(Map<String, String> variables, String specific) {
    for (String name : List.of(specific, "all_proxy")) {
      String value = value(variables, name);
      if (!value.isBlank()) {
        return ChosenProxy.parse(
            "proxyFromEnvironment: " + name.toUpperCase(Locale.ROOT),
            value,
            ChosenProxy.SOCKS_PORT);
      }
    }
    return null;
  }

  private static String value(Map<String, String> variables, String name) {
    String lower = variables.getOrDefault(name, "");
    // Under CGI a request's Proxy header arrives as HTTP_PROXY (CVE-2016-5385).
    boolean forgeable = name.equals("http_proxy") && variables.containsKey("REQUEST_METHOD");
    return lower.isBlank() && !forgeable
        ? variables.getOrDefault(name.toUpperCase(Locale.ROOT), "")
        : lower;
  }

  List<ChosenProxy> proxies() {
    return Stream.of(http, https).filter(Objects::nonNull).toList();
  }

  @Nullable ChosenProxy select(Url url) {
    ChosenProxy proxy = url.isSecure() ? https : http;
    return proxy == null || goesDirect(url.host()) ? null : proxy;
  }

  private boolean goesDirect(String host) {
    byte[] address = AddressRange.literal(host);
    if (address != null) {
      return directRanges.stream().anyMatch(range -> range.contains(address));
    }
    String name = host.endsWith(".") ? host.substring(0, host.length() - 1) : host;
    return directNames.stream().anyMatch(entry -> name.equals(entry) || name.endsWith('.' + entry));
  }
}
