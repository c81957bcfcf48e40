package dev.loomfetch.url;

import dev.loomfetch.Url;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One {@code {...}} of a URI template, expanded by RFC 6570 section 3.2. A value is a string, a
 * list of strings, a map of strings, or null for undefined.
 */
record Expression(
    String text, Operator operator, List<Variable> variables, boolean leadsTheTarget) {
  /** RFC 6570 section 2.3, with hyphens and dots anywhere after the first character. */
  private static final String NAME = "(?:\\w|%\\p{XDigit}{2})(?:[\\w.-]|%\\p{XDigit}{2})*+";

  private static final String SPEC = NAME + "(?::[1-9]\\d{0,3}|\\*)?";

  /** Matches an expression. Other text in braces, such as JSON, is no part of a template. */
  static final String SYNTAX = "\\{[+#./;?&]?" + SPEC + "(?:," + SPEC + ")*+}";

  /** RFC 6570 section 1.5, less "#": a fragment is never sent, so it would cut the value short. */
  private static final Pattern KEPT_BY_PLUS =
      Pattern.compile("[:/?\\[\\]@!$&'()*+,;=]|%\\p{XDigit}{2}");

  /** The table of RFC 6570 appendix A. */
  enum Operator {
    SIMPLE("", ","),
    RESERVED("", ","),
    FRAGMENT("#", ","),
    LABEL(".", "."),
    SEGMENT("/", "/"),
    PARAMETER(";", ";"),
    QUERY("?", "&"),
    MORE_QUERY("&", "&");

    private final String first;
    private final String separator;

    Operator(String first, String separator) {
      this.first = first;
      this.separator = separator;
    }

    static Operator of(char symbol) {
      return switch (symbol) {
        case '+' -> RESERVED;
        case '#' -> FRAGMENT;
        case '.' -> LABEL;
        case '/' -> SEGMENT;
        case ';' -> PARAMETER;
        case '?' -> QUERY;
        case '&' -> MORE_QUERY;
        default -> SIMPLE;
      };
    }

    boolean writesQuery() {
      return this == QUERY || this == MORE_QUERY;
    }

    private boolean writesNames() {
      return this == PARAMETER || writesQuery();
    }
  }

  /**
   * @param slot the place of its value in a call's array of values
   * @param prefix how many characters of the value are used, or 0 for all
   */
  record Variable(String name, int slot, int prefix, boolean exploded) {}

  /** Reads text that matches {@link #SYNTAX}, and adds the names that are new to {@code names}. */
  static Expression parse(String text, List<String> names, boolean leadsTheTarget) {
    Operator operator = Operator.of(text.charAt(1));
    List<Variable> variables = new ArrayList<>();
    for (String spec :
        text.substring(operator == Operator.SIMPLE ? 1 : 2, text.length() - 1).split(",", -1)) {
      String[] parts = spec.split("[:*]", -1);
      if (!names.contains(parts[0])) {
        names.add(parts[0]);
      }
      int prefix = spec.contains(":") ? Integer.parseInt(parts[1]) : 0;
      variables.add(new Variable(parts[0], names.indexOf(parts[0]), prefix, spec.endsWith("*")));
    }
    return new Expression(text, operator, List.copyOf(variables), leadsTheTarget);
  }

  /** Returns whether it begins with a number, as {@code {1,2}} and a GUID in braces do. */
  boolean looksLikeData() {
    char first = text.charAt(1);
    return first == '%' || Character.isDigit(first);
  }

  /** Returns whether this is just a name in braces, such as {@code {id}}. */
  boolean isPlain() {
    return text.length() == variables.getFirst().name().length() + 2 && !looksLikeData();
  }

  boolean hasValue(@Nullable Object[] values) {
    for (Variable variable : variables) {
      if (values[variable.slot()] != null) {
        return true;
      }
    }
    return false;
  }

  String expand(@Nullable Object[] values) {
    StringJoiner out = new StringJoiner(operator.separator, operator.first, "").setEmptyValue("");
    for (Variable variable : variables) {
      switch (values[variable.slot()]) {
        case String value -> out.add(named(variable.name(), encode(start(value, variable))));
        case List<?> items when variable.exploded() ->
            items.forEach(item -> out.add(named(variable.name(), encode(item))));
        case Map<?, ?> pairs when variable.exploded() ->
            pairs.forEach((key, value) -> out.add(pair(encode(key), encode(value))));
        case List<?> items when !items.isEmpty() -> {
          StringJoiner joined = new StringJoiner(",");
          items.forEach(item -> joined.add(encode(item)));
          out.add(named(variable.name(), joined.toString()));
        }
        case Map<?, ?> pairs when !pairs.isEmpty() -> {
          StringJoiner joined = new StringJoiner(",");
          pairs.forEach((key, value) -> joined.add(encode(key)).add(encode(value)));
          out.add(named(variable.name(), joined.toString()));
        }
        case null, default -> {}
      }
    }
    return out.toString();
  }

  private static String start(String value, Variable variable) {
    return variable.prefix() == 0 || value.codePointCount(0, value.length()) <= variable.prefix()
        ? value
        : value.substring(0, value.offsetByCodePoints(0, variable.prefix()));
  }

  private String named(String name, String value) {
    return operator.writesNames() ? pair(name, value) : value;
  }

  private String pair(String name, String value) {
    return value.isEmpty() && operator == Operator.PARAMETER ? name : name + '=' + value;
  }

  private String encode(Object value) {
    String plain = (String) value;
    if (operator != Operator.RESERVED && operator != Operator.FRAGMENT) {
      return Url.encode(plain);
    }
    StringBuilder out = new StringBuilder();
    int done = 0;
    for (Matcher kept = KEPT_BY_PLUS.matcher(plain); kept.find(); done = kept.end()) {
      out.append(Url.encode(plain.substring(done, kept.start()))).append(kept.group());
    }
    return out.append(Url.encode(plain.substring(done))).toString();
  }
}
