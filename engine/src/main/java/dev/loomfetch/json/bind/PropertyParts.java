package dev.loomfetch.json.bind;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Parameter;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The field, getter, setter and creator parameter that share one Java name. An annotation on any of
 * them speaks for the whole property.
 */
final class PropertyParts {
  final String javaName;

  /** The other name of a flag that goes by two, such as {@code active} and {@code isActive}. */
  final List<String> otherNames = new ArrayList<>();

  /** The parameter's place in the creator, or -1. */
  int argument = -1;

  private final Class<?> owner;
  private @Nullable Field field;
  private @Nullable Member getter;
  private @Nullable Member setter;
  private @Nullable Parameter parameter;

  private PropertyParts(Class<?> owner, String javaName) {
    this.owner = owner;
    this.javaName = javaName;
  }

  /** Groups the members of a class, in the order of its fields. */
  static Collection<PropertyParts> of(Class<?> type, @Nullable Executable creator) {
    Map<String, Field> fields = ClassMembers.fields(type);
    Map<String, Member> getters = ClassMembers.getters(type);
    Map<String, String> renamed = flagNames(type, fields, getters);
    Map<String, PropertyParts> all = new LinkedHashMap<>();
    Function<String, PropertyParts> named =
        name ->
            all.computeIfAbsent(
                renamed.getOrDefault(name, name), key -> new PropertyParts(type, key));
    fields.forEach((name, field) -> named.apply(name).field = field);
    renamed.keySet().forEach(name -> named.apply(name).otherNames.add(name));
    getters.forEach((name, getter) -> named.apply(name).getter = getter);
    if (!type.isRecord()) {
      ClassMembers.setters(type).forEach((name, setter) -> named.apply(name).setter = setter);
    }
    for (Method method : ClassMembers.allMethods(type)) {
      boolean kotlinFlag =
          renamed.containsValue(method.getName()) && method.getName().startsWith("is");
      boolean declared = JacksonAnnotations.ofMember(method, type).declareProperty();
      if (method.getParameterCount() == 0 && (declared || kotlinFlag)) {
        named.apply(javaName(method, fields, "get", "is")).getter = method;
      } else if (method.getParameterCount() == 1 && declared) {
        named.apply(javaName(method, fields, "set")).setter = method;
      }
    }
    if (creator != null) {
      List<@Nullable String> names = Creators.parameterNames(creator);
      for (int i = 0; i < names.size(); i++) {
        String name = names.get(i);
        if (name != null) {
          named.apply(name).parameter = creator.getParameters()[i];
          named.apply(name).argument = i;
        }
      }
    }
    return all.values();
  }

  /**
   * A field {@code isActive} has the getter {@code isActive()} and the setter {@code setActive},
   * which JavaBeans names "active". The returned map joins the two names: to "isActive" in Kotlin,
   * where that is the property, and to "active" in Java.
   */
  private static Map<String, String> flagNames(
      Class<?> type, Map<String, Field> fields, Map<String, Member> getters) {
    Map<String, String> renamed = new HashMap<>();
    for (Method method : ClassMembers.allMethods(type)) {
      String name = method.getName();
      String bare = ClassMembers.property(method, "is", fields);
      if (bare != null
          && fields.containsKey(name)
          && !fields.containsKey(bare)
          && !getters.containsKey(name)) {
        if (KotlinClasses.isKotlin(type)) {
          renamed.put(bare, name);
        } else if (getters.containsKey(bare)) {
          renamed.put(name, bare);
        }
      }
    }
    return renamed;
  }

  private static String javaName(Method method, Map<String, Field> fields, String... prefixes) {
    String name = method.getName();
    return fields.containsKey(name)
        ? name
        : Stream.of(prefixes)
            .map(prefix -> ClassMembers.property(method, prefix, fields))
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(name);
  }

  boolean has(Method method) {
    return method.equals(getter) || method.equals(setter);
  }

  private JacksonAnnotations on(@Nullable Member member) {
    return member == null
        ? JacksonAnnotations.on(List.of())
        : JacksonAnnotations.ofMember(member, owner);
  }

  /** Returns each part's annotations, first those of the part that serves this direction. */
  private List<JacksonAnnotations> each(Direction direction) {
    JacksonAnnotations ofParameter = JacksonAnnotations.on(Stream.ofNullable(parameter).toList());
    return direction == Direction.READ
        ? List.of(ofParameter, on(setter), on(field), on(getter))
        : List.of(on(getter), on(field), ofParameter, on(setter));
  }

  /** Returns the annotations that are in force. */
  JacksonAnnotations annotations(Direction direction) {
    return JacksonAnnotations.merge(each(direction));
  }

  @Nullable String explicitName(Direction direction) {
    return each(direction).stream()
        .map(JacksonAnnotations::explicitName)
        .filter(Objects::nonNull)
        .findFirst()
        .orElse(null);
  }

  /**
   * Returns whether {@code @JsonIgnore} removes the property. On any part it does, unless another
   * part has {@code @JsonProperty}: then it removes only the direction that its own part serves.
   */
  boolean isIgnored(Direction direction) {
    List<JacksonAnnotations> parts = each(direction);
    if (parts.stream().noneMatch(part -> part.has("JsonIgnore"))) {
      return false;
    }
    boolean split =
        parts.stream().anyMatch(part -> part.declareProperty() && !part.has("JsonIgnore"));
    boolean byParameter = direction == Direction.READ && parameter != null;
    return !split || (!byParameter && on(accessor(direction)).has("JsonIgnore"));
  }

  /** Returns the getter or the setter, or the field in its place, or null. */
  @Nullable Member accessor(Direction direction) {
    Member own = direction == Direction.READ ? setter : getter;
    if (own != null || field == null || owner.isRecord()) {
      return own;
    }
    boolean usable =
        direction == Direction.READ
            && getter != null
            && !Modifier.isTransient(field.getModifiers());
    return usable || on(field).exposeField() ? field : null;
  }

  /** Returns the declared type of the part that serves this direction, or else of any part. */
  Type type(Direction direction) {
    Member member =
        Stream.of(accessor(direction), getter, setter, field)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null);
    return member == null || (direction == Direction.READ && parameter != null)
        ? requireNonNull(parameter).getParameterizedType()
        : ClassMembers.type(member);
  }
}
