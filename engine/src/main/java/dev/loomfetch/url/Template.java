package dev.loomfetch.url;

import dev.loomfetch.Url;
import dev.loomfetch.url.Expression.Operator;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A path or URL with RFC 6570 expressions, resolved once so that a call only fills in its values.
 *
 * <p>Each expression is swapped for a plain word, the text is parsed like any URL, and the path and
 * query are cut at those words. The guards thus judge the caller's own text. A value cannot change
 * what they saw, since it never reaches the host and may not make a dot segment.
 */
public final class Template {
  private static final Pattern PLACEHOLDER =
      Pattern.compile(Expression.SYNTAX + "|(?<=^|/):([A-Za-z_]\\w*+)(?=$|[/?#]|\\{[/?])");
  private static final Pattern QUERY_IS_EXPRESSION =
      Pattern.compile("[^?#]*(?=\\{\\?)(?:" + Expression.SYNTAX + ")++\\s*+$");
  private static final Pattern PADDING = Pattern.compile("^[\\s\\u00a0\\ufeff\\u200b]++");
  private static final Pattern DOT_SEGMENT =
      Pattern.compile("(?:[^?#]*/)?(?:\\.|%2[eE]){1,2}(?:$|[/?#])");

  private final String text;
  private final Url url;
  private final @Nullable BaseUrl base;
  private final boolean outsideBase;
  private final TemplateVariable[] variables;
  private final @Nullable TemplatePart path;
  private final @Nullable TemplatePart query;
  private final boolean hasPathValues;

  private Template(
      String text, Url given, @Nullable BaseUrl base, List<Expression> expressions, String marker) {
    Url url = base == null ? given : base.logical(given);
    this.text = text;
    this.url = url;
    this.base = base;
    this.outsideBase = base != null && !base.contains(url);
    this.path = part(url.path(), marker, expressions);
    this.query = part(url.query().orElse(""), marker, expressions);
    this.variables =
        TemplateVariable.of(expressions, path == null ? List.of() : path.expressions());
    this.hasPathValues =
        path != null && !path.expressions().stream().allMatch(Expression::looksLikeData);
  }

  private static @Nullable TemplatePart part(String marked, String marker, List<Expression> all) {
    return all.isEmpty() || !marked.contains(marker) ? null : new TemplatePart(marked, marker, all);
  }

  /** Returns a template for a finished URL, in which nothing is a placeholder. */
  public static Template of(Url url, @Nullable BaseUrl base) {
    return new Template("", url, base, List.of(), "");
  }

  /**
   * Returns a template for another party's URL, which may be signed and so goes out as it stands.
   * One whose query is just an expression such as {@code {?name}} has no signature, and is parsed.
   */
  public static Template ofExternal(String text) {
    return QUERY_IS_EXPRESSION.matcher(text).lookingAt()
        ? parse(text, null)
        : new Template(text, Url.parse(text), null, List.of(), "");
  }

  /** Returns a template for a URI that another library built, which must go out as it stands. */
  public static Template of(URI uri, @Nullable BaseUrl base) {
    String text = uri.toString();
    if (DOT_SEGMENT.matcher(text).lookingAt()) {
      throw new IllegalArgumentException(
          "The path has a \".\" or \"..\" segment, which would send the call to another resource");
    }
    return of(locate(text, base), base);
  }

  /** Reads a path or URL; a malformed one is an {@link IllegalArgumentException}. */
  public static Template parse(String text, @Nullable BaseUrl base) {
    boolean padded = !text.isEmpty() && (text.charAt(0) <= ' ' || text.charAt(0) > '~');
    String bare = padded ? PADDING.matcher(text).replaceFirst("") : text;
    if (bare.indexOf('{') < 0 && !bare.contains("/:") && !bare.startsWith(":")) {
      return new Template(text, locate(bare, base), base, List.of(), "");
    }
    String marker = "z" + Long.toHexString(ThreadLocalRandom.current().nextLong()) + "y";
    List<Expression> expressions = new ArrayList<>();
    Url url = locate(mark(bare.strip(), marker, expressions), base);
    if (url.host().contains(marker) || url.userInfo().orElse("").contains(marker)) {
      throw new IllegalArgumentException("A placeholder can stand only in the path or the query");
    }
    return new Template(text, url, base, expressions, marker);
  }

  /** Moves the expressions into the list, and leaves the index of each between two markers. */
  private static String mark(String text, String marker, List<Expression> expressions) {
    List<String> names = new ArrayList<>();
    StringBuilder marked = new StringBuilder();
    Matcher found = PLACEHOLDER.matcher(text);
    while (found.find()) {
      found.appendReplacement(marked, "");
      boolean inQuery = marked.indexOf("?") >= 0;
      if (found.group(1) != null && inQuery) {
        marked.append(found.group());
        continue;
      }
      String braced = found.group(1) == null ? found.group() : '{' + found.group(1) + '}';
      Expression expression = Expression.parse(braced, names, found.start() == 0);
      // The word must land in the part of the URL that the expression writes.
      marked.append(
          switch (expression.operator()) {
            case SEGMENT -> inQuery ? "" : "/";
            case QUERY -> inQuery ? "" : "?";
            case FRAGMENT -> "#";
            default -> "";
          });
      marked.append(marker).append(expressions.size()).append(marker);
      expressions.add(expression);
    }
    return found.appendTail(marked).toString();
  }

  /** Returns the first expression before any query of {@code text}, or null if there is none. */
  static @Nullable String firstExpression(String text) {
    int query = text.replace("{?", "{&").indexOf('?');
    return PLACEHOLDER
        .matcher(query < 0 ? text : text.substring(0, query))
        .results()
        .filter(found -> found.group(1) == null)
        .map(found -> Expression.parse(found.group(), new ArrayList<>(), false))
        .filter(found -> found.isPlain() || found.operator() != Operator.SIMPLE)
        .map(Expression::text)
        .findFirst()
        .orElse(null);
  }

  private static Url locate(String text, @Nullable BaseUrl base) {
    if (base != null) {
      return base.locate(text);
    }
    if (text.isEmpty() || text.startsWith("/")) {
      throw new IllegalArgumentException(
          "A path needs a baseUrl; without one the URL must begin with http:// or https://");
    }
    return Url.parse(text);
  }

  /** Returns the text that this was parsed from. */
  public String text() {
    return text;
  }

  /** Returns whether the target lies outside the base URL. */
  public boolean isOutsideBase() {
    return outsideBase;
  }

  /** Returns whether the path has a placeholder. */
  public boolean hasPathValues() {
    return hasPathValues;
  }

  /** Returns the resolved path with its placeholders in braces. */
  public String pathPattern() {
    return path == null ? url.path() : path.pattern();
  }

  /** Returns an array with a place for each variable's value. */
  public @Nullable Object[] newValues() {
    return new Object[variables.length];
  }

  /** Puts a variable's value into {@code values}, if it can stand where the variable does. */
  public void set(@Nullable Object[] values, String name, @Nullable Object value) {
    for (int slot = 0; slot < variables.length; slot++) {
      if (variables[slot].name().equals(name)) {
        // A number stays one where it can be written straight into the path.
        boolean direct =
            value instanceof Long && query == null && path != null && path.isOneValue();
        values[slot] = direct ? value : variables[slot].check(value);
        return;
      }
    }
    throw new IllegalArgumentException(
        "The URL has no placeholder named " + name + "; it has " + List.of(variables));
  }

  /** Returns the URL with these values. */
  public Url expand(@Nullable Object @Nullable [] given) {
    if (variables.length == 0) {
      return url;
    }
    @Nullable Object[] values = given == null ? newValues() : given;
    Url expanded = query == null ? url : url.withQuery(query.expandQuery(values));
    if (path == null) {
      return expanded;
    }
    String target = path.expandPath(values);
    if (path.isPlain) {
      return expanded.withPath(target);
    }
    int mark = target.indexOf('?');
    expanded = expanded.withPath(mark < 0 ? target : target.substring(0, mark));
    // Without its value, "{/id}.json" would turn the base path /v1 into /v1.json.
    if (base != null && !outsideBase && !base.contains(expanded)) {
      throw new IllegalArgumentException(
          "The path values of " + path.pattern() + " would change the path of the base URL");
    }
    return mark < 0
        ? expanded
        : expanded.withQuery(
            target.substring(mark + 1) + expanded.query().map(own -> '&' + own).orElse(""));
  }
}
