package dev.loomfetch.url;

import dev.loomfetch.url.Expression.Variable;
import java.lang.reflect.Array;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A name of a template, and what its uses demand of its value.
 *
 * @param required it stands as {@code {name}} somewhere, so null is a mistake
 * @param pathSegment it stands as {@code {name}} in the path
 * @param shortened it stands as {@code {name:3}} somewhere, which only text can
 */
record TemplateVariable(String name, boolean required, boolean pathSegment, boolean shortened) {
  private static final TemplateVariable[] NONE = {};

  /** Returns the variables in the order of their slots. */
  static TemplateVariable[] of(List<Expression> all, List<Expression> inPath) {
    if (all.isEmpty()) {
      return NONE;
    }
    Map<String, TemplateVariable> byName = new LinkedHashMap<>();
    for (Expression expression : all) {
      boolean plain = expression.isPlain();
      for (Variable use : expression.variables()) {
        byName.merge(
            use.name(),
            new TemplateVariable(
                use.name(), plain, plain && inPath.contains(expression), use.prefix() > 0),
            TemplateVariable::and);
      }
    }
    return byName.values().toArray(NONE);
  }

  private TemplateVariable and(TemplateVariable other) {
    return new TemplateVariable(
        name,
        required || other.required,
        pathSegment || other.pathSegment,
        shortened || other.shortened);
  }

  /** Returns the value in the form that {@link Expression} takes. */
  @Nullable Object check(@Nullable Object given) {
    if (given instanceof String text) {
      return checkText(text);
    }
    Object value = !required && given instanceof Optional<?> maybe ? maybe.orElse(null) : given;
    if (value == null && !required) {
      return null;
    }
    if (value instanceof Map<?, ?> map) {
      refusePrefix();
      Map<String, String> pairs = new LinkedHashMap<>();
      map.forEach(
          (key, member) -> {
            if (member != null) {
              pairs.put(Field.text(name, key), Field.text(name, member));
            }
          });
      return pairs;
    }
    Stream<?> items = itemsOf(value);
    if (items == null) {
      return checkText(Field.text(name, value));
    }
    refusePrefix();
    return items.filter(Objects::nonNull).map(item -> Field.text(name, item)).toList();
  }

  private static @Nullable Stream<?> itemsOf(@Nullable Object value) {
    if (value instanceof Collection<?> items) {
      return items.stream();
    }
    return value != null
            && value.getClass().isArray()
            && !(value instanceof byte[] || value instanceof char[])
        ? IntStream.range(0, Array.getLength(value)).mapToObj(i -> Array.get(value, i))
        : null;
  }

  private void refusePrefix() {
    if (shortened) {
      throw new IllegalArgumentException(
          "The placeholder " + name + " has a length, so its value cannot be a list or a map");
    }
  }

  private String checkText(String value) {
    if (pathSegment && (value.isEmpty() || value.equals(".") || value.equals(".."))) {
      throw new IllegalArgumentException(
          "The path value "
              + name
              + " must not be empty, \".\" or \"..\": it would change the path");
    }
    return value;
  }

  @Override
  public String toString() {
    return name;
  }
}
