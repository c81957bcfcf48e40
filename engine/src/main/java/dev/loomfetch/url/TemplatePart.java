package dev.loomfetch.url;

import dev.loomfetch.Url;
import dev.loomfetch.url.Expression.Operator;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The path or the query of a template: literal text, with an expression between each two pieces.
 */
final class TemplatePart {
  /** Some servers take a backslash for a slash, and drop what follows a semicolon. */
  private static final Pattern DOT_SEGMENT = Pattern.compile("(?:^|[/\\\\])\\.\\.?(?:$|[/\\\\;])");

  private static final Pattern ESCAPED_DOT = Pattern.compile("%2[eE]");

  private final String[] literals;
  private final Expression[] expressions;

  /** True if every expression is {@link Expression#isPlain plain}. */
  final boolean isPlain;

  /** {@code marked} has the index of each expression between two {@code marker}s. */
  TemplatePart(String marked, String marker, List<Expression> all) {
    String[] parts = marked.split(marker, -1);
    literals = new String[parts.length / 2 + 1];
    expressions = new Expression[parts.length / 2];
    Arrays.setAll(literals, i -> parts[i * 2]);
    Arrays.setAll(expressions, i -> all.get(Integer.parseInt(parts[i * 2 + 1])));
    isPlain = Arrays.stream(expressions).allMatch(Expression::isPlain);
  }

  boolean isOneValue() {
    return isPlain && expressions.length == 1;
  }

  List<Expression> expressions() {
    return List.of(expressions);
  }

  /** Returns the text with each expression as it was written. */
  String pattern() {
    StringBuilder out = new StringBuilder(literals[0]);
    for (int i = 0; i < expressions.length; i++) {
      dropAddedSlash(out, expressions[i]);
      out.append(expressions[i].text()).append(literals[i + 1]);
    }
    return out.toString();
  }

  /** {@link Template} put a slash before {@code {/name}}, so that it would parse as a path. */
  private static void dropAddedSlash(StringBuilder path, Expression next) {
    if (next.operator() == Operator.SEGMENT && !path.isEmpty()) {
      path.setLength(path.length() - 1);
    }
  }

  /** Returns the path, and after it any query that a {@code {+name}} value brought. */
  String expandPath(@Nullable Object[] values) {
    if (isOneValue() && valueOf(0, values) instanceof Long number) {
      return literals[0] + number.longValue() + literals[1];
    } else if (isOneValue() && valueOf(0, values) instanceof String only) {
      return literals[0] + Url.encode(only) + literals[1];
    }
    StringBuilder out = new StringBuilder(64).append(literals[0]);
    boolean mayHaveDots = false;
    for (int i = 0; i < expressions.length; i++) {
      if (expressions[i].isPlain() && valueOf(i, values) instanceof String value) {
        out.append(Url.encode(value));
      } else {
        appendToPath(out, i, values);
        mayHaveDots = true;
      }
      out.append(literals[i + 1]);
    }
    String path = out.toString();
    if (mayHaveDots
        && DOT_SEGMENT
            .matcher(ESCAPED_DOT.matcher(path.split("\\?", 2)[0]).replaceAll("."))
            .find()) {
      throw changesThePath(pattern());
    }
    return path;
  }

  private @Nullable Object valueOf(int index, @Nullable Object[] values) {
    return values[expressions[index].variables().getFirst().slot()];
  }

  private void appendToPath(StringBuilder out, int index, @Nullable Object[] values) {
    Expression expression = expressions[index];
    Operator operator = expression.operator();
    dropAddedSlash(out, expression);
    if (operator == Operator.SIMPLE && !expression.isPlain() && !expression.hasValue(values)) {
      out.append(expression.text());
      return;
    }
    String text = expression.expand(values);
    if (operator == Operator.RESERVED) {
      if (DOT_SEGMENT.matcher(Url.decode(text.split("\\?", 2)[0])).find()) {
        throw changesThePath(expression.text());
      }
      // "{+path}" as the whole target is appended to the base URL whatever its slashes.
      text = expression.leadsTheTarget() && text.startsWith("/") ? text.substring(1) : text;
    }
    boolean required =
        expression.isPlain()
            || ((operator == Operator.SIMPLE || operator == Operator.RESERVED)
                && isWholeSegment(index));
    if (text.isEmpty() && required) {
      throw new IllegalArgumentException(
          "The path value "
              + expression.variables().getFirst().name()
              + (expression.hasValue(values)
                  ? " must not be empty: it would change the path"
                  : " is missing; give it with pathParam"));
    }
    out.append(text);
  }

  private boolean isWholeSegment(int index) {
    String after = literals[index + 1];
    return literals[index].endsWith("/")
        && (after.startsWith("/") || (after.isEmpty() && index == expressions.length - 1));
  }

  private static IllegalArgumentException changesThePath(String where) {
    return new IllegalArgumentException(
        "A path value of " + where + " makes a \".\" or \"..\" segment: it would change the path");
  }

  /** Returns the query. Only {@code {?name}} and {@code {&name}} vanish if they have no value. */
  String expandQuery(@Nullable Object[] values) {
    StringBuilder out = new StringBuilder(64).append(literals[0]);
    for (int i = 0; i < expressions.length; i++) {
      Expression expression = expressions[i];
      if (!expression.operator().writesQuery()) {
        out.append(expression.hasValue(values) ? expression.expand(values) : expression.text());
      } else {
        String pairs = expression.expand(values);
        out.append(pairs.isEmpty() ? "" : '&' + pairs.substring(1));
      }
      out.append(literals[i + 1]);
    }
    // Whichever pair comes first needs no separator: in "{?a}{&b}" that may be b.
    return literals[0].isEmpty() && out.indexOf("&") == 0 ? out.substring(1) : out.toString();
  }
}
