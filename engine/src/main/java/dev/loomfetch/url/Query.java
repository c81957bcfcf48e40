package dev.loomfetch.url;

import dev.loomfetch.Url;
import dev.loomfetch.json.bind.NameStyle;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Named query values. It is immutable, and a name that is set again is replaced. */
public final class Query {
  /** No values. */
  public static final Query EMPTY = new Query(List.of());

  /** A name with no fields still hides what an outer level gave it. */
  private record Parameter(String name, List<Field> fields) {}

  private final List<NamedValue> values;

  private Query(List<NamedValue> values) {
    this.values = values;
  }

  /** Returns a copy with this value. */
  public Query with(NamedValue value) {
    List<NamedValue> changed = new ArrayList<>(values.size() + 1);
    for (NamedValue other : values) {
      if (!other.name().equals(value.name())) {
        changed.add(other);
      }
    }
    changed.add(value);
    return new Query(changed);
  }

  /** Returns the names that have values. */
  public List<String> names(NameStyle naming) {
    return parameters(naming).stream()
        .filter(p -> !p.fields().isEmpty())
        .map(Parameter::name)
        .toList();
  }

  /**
   * Once spelt, {@code perPage} of a record and {@code "per_page"} are one name; the later wins.
   */
  private List<Parameter> parameters(NameStyle naming) {
    List<Parameter> spelt = new ArrayList<>(values.size());
    for (NamedValue value : values) {
      String name = value.name().in(naming);
      spelt.removeIf(earlier -> earlier.name().equals(name));
      spelt.add(new Parameter(name, value.fields(naming)));
    }
    return spelt;
  }

  /**
   * Returns {@code url} with this query merged into its own. Where a name is in both, this query
   * wins if {@code overrides}, and the URL wins otherwise. {@code keys} writes a field's key.
   */
  public Url mergeInto(Url url, boolean overrides, NameStyle naming, Function<Field, String> keys) {
    if (values.isEmpty()) {
      return url;
    }
    List<Parameter> parameters = parameters(naming);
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
