package dev.loomfetch.plugin.internal;

import static java.util.Objects.requireNonNull;

import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/** The methods whose requests may reach a server more than once. */
public final class RepeatableMethods {
  public static final Set<String> IDEMPOTENT = Set.of("GET", "HEAD", "OPTIONS", "PUT", "DELETE");

  /**
   * RFC 9110, section 9.2.1. Only these do no harm when a copy arrives after the call has ended.
   */
  public static final Set<String> SAFE = Set.of("GET", "HEAD", "OPTIONS");

  private static final Pattern TOKEN = Pattern.compile("[-!#$%&'*+.^_`|~0-9A-Za-z]+");

  private RepeatableMethods() {}

  public static Set<String> of(String... methods) {
    if (methods.length == 0) {
      throw new IllegalArgumentException("methods must name at least one method");
    }
    Set<String> names = new HashSet<>();
    for (String method : methods) {
      if (!TOKEN.matcher(requireNonNull(method, "methods")).matches()) {
        throw new IllegalArgumentException(
            "methods must each be one HTTP method: \"" + method + '"');
      }
      names.add(method.toUpperCase(Locale.ROOT));
    }
    return Set.copyOf(names);
  }
}
