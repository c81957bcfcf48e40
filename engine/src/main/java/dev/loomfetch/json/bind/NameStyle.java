package dev.loomfetch.json.bind;

import java.util.Locale;
import java.util.regex.Pattern;

/**
 * A way to spell a Java name. Words are split as Jackson's strategy of the same name splits them,
 * so that a change of codec changes no name.
 */
public enum NameStyle {
  AS_DECLARED,
  SNAKE_CASE,
  UPPER_SNAKE_CASE,
  KEBAB_CASE,
  UPPER_CAMEL_CASE,
  LOWER_CASE,
  LOWER_DOT_CASE;

  /** A run of capitals begins a word: {@code baseURLPath} is {@code base_urlpath}. */
  private static final Pattern SNAKE_BREAK = Pattern.compile("(?<=[^\\p{Lu}_])(?=\\p{Lu})");

  /** The last capital of a run begins another: {@code base-url-path}. */
  private static final Pattern KEBAB_BREAK =
      Pattern.compile("(?<=\\P{Lu})(?=\\p{Lu})|(?<=\\p{Lu})(?=\\p{Lu}\\P{Lu})");

  String spell(String name) {
    return switch (this) {
      case AS_DECLARED -> name;
      case SNAKE_CASE -> SNAKE_BREAK.matcher(name).replaceAll("_").toLowerCase(Locale.ROOT);
      case UPPER_SNAKE_CASE -> SNAKE_CASE.spell(name).toUpperCase(Locale.ROOT);
      case KEBAB_CASE -> KEBAB_BREAK.matcher(name).replaceAll("-").toLowerCase(Locale.ROOT);
      case UPPER_CAMEL_CASE -> Character.toUpperCase(name.charAt(0)) + name.substring(1);
      case LOWER_CASE -> name.toLowerCase(Locale.ROOT);
      case LOWER_DOT_CASE -> KEBAB_BREAK.matcher(name).replaceAll(".").toLowerCase(Locale.ROOT);
    };
  }
}
