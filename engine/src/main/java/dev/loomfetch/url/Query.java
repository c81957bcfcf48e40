package dev.loomfetch.url;

import dev.loomfetch.Url;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Named query values. It is immutable, and a name that is set again is replaced. */
public final class Query {
  /** No values. */
  public static final Query EMPTY = new Query(List.of());

  /** A name with no fields still hides what an outer level gave it. */
  private record Parameter(String name, List<Field> fields) {}

  private final List<Parameter> parameters;

  private Query(List<Parameter> parameters) {
    this.parameters = parameters;
  }

  /** Flattens a value as {@link Field#flatten} does, and refuses what is not text. */
  public static List<Field> fields(String name, @Nullable Object value) {
    List<Field> fields = Field.flatten(name, value);
    for (Field field : fields) {
      if (!(field.value() instanceof String)) {
        throw new IllegalArgumentException(
            "The query value " + name + " is a file or bytes, not text");
      }
    }
    return fields;
  }

  /** Returns a copy in which {@code name} has these fields. */
  public Query with(String name, List<Field> fields) {
    List<Parameter> changed = new ArrayList<>(parameters.size() + 1);
    for (Parameter parameter : parameters) {
      if (!parameter.name().equals(name)) {
        changed.add(parameter);
      }
    }
    changed.add(new Parameter(name, fields));
    return new Query(changed);
  }

  /** Returns the names that have values. */
  public List<String> names() {
    return parameters.stream().filter(p -> !p.fields().isEmpty()).map(Parameter::name).toList();
  }

  /**
   * Returns {@code url} with this query merged into its own. Where a name is in both, this query
   * wins if {@code overrides}, and the URL wins otherwise. {@code keys} writes a field's key.
   */
  public Url mergeInto(Url url, boolean overrides, Function<Field, String> keys) {
    if (parameters.isEmpty()) {
      return url;
    }
    StringJoiner merged = new StringJoiner("&");
    List<String> own = pairs(url);
    for (String pair : own) {
      if (!overrides || parameters.stream().noneMatch(p -> isNamed(pair, p.name()))) {
        merged.add(pair);
      }
    }
    for (Parameter parameter : parameters) {
      if (overrides
          || own.isEmpty()
          || own.stream().noneMatch(pair -> isNamed(pair, parameter.name()))) {
        for (Field field : parameter.fields()) {
          merged.add(Url.encode(keys.apply(field)) + '=' + Url.encode((String) field.value()));
        }
      }
    }
    return url.withQuery(merged.toString());
  }

  /** Returns {@code url} with those pairs of {@code base}'s query whose names it lacks. */
  public static Url inherit(Url url, Url base) {
    if (base.query().isEmpty()) {
      return url;
    }
    List<String> own = pairs(url);
    return url.withQuery(
        Stream.concat(
                own.stream(),
                pairs(base).stream()
                    .filter(pair -> own.stream().noneMatch(other -> isNamed(other, name(pair)))))
            .collect(Collectors.joining("&")));
  }

  private static List<String> pairs(Url url) {
    return url.query().map(query -> List.of(query.split("&", -1))).orElse(List.of());
  }

  private static boolean isNamed(String pair, String name) {
    String key = name(pair);
    return key.equals(name) || (key.startsWith(name) && key.charAt(name.length()) == '[');
  }

  private static String name(String pair) {
    return Url.decode(pair.split("=", 2)[0].replace('+', ' '));
  }
}
