package dev.loomfetch.json.bind;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.json.bind.JacksonAnnotations.Use;
import java.io.IOException;
import java.lang.annotation.Annotation;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A family of classes under {@code @JsonTypeInfo}, told apart by one member, the tag. Only classes
 * that {@code @JsonSubTypes} lists or a sealed type permits belong to it: a name in the JSON is
 * looked up among them, and never given to a class loader.
 */
final class Subtypes {
  private final Use info;
  private final Map<Class<?>, List<String>> listedNames = new LinkedHashMap<>();

  private Subtypes(Class<?> type, Use info) {
    this.info = info;
    ClassMembers.hierarchy(type).forEach(this::collect);
  }

  /** Returns the family of a class, or null if it has none. */
  static @Nullable Subtypes of(Class<?> type) throws IOException {
    JacksonAnnotations annotations = JacksonAnnotations.ofClass(type);
    Use info = annotations.get("JsonTypeInfo");
    if (info == null || info.text("use").equals("NONE")) {
      return null;
    } else if (!Set.of("NAME", "SIMPLE_NAME").contains(info.text("use"))
        || !Set.of("PROPERTY", "EXISTING_PROPERTY").contains(info.text("include"))) {
      throw UnsupportedJackson.refusal(
          "%s has @JsonTypeInfo(use = %s, include = %s)"
              .formatted(type.getName(), info.text("use"), info.text("include")));
    }
    return new Subtypes(type, info);
  }

  private void collect(Class<?> type) {
    if (listedNames.putIfAbsent(type, new ArrayList<>()) != null) {
      return;
    }
    Use listed = JacksonAnnotations.on(List.of(type)).get("JsonSubTypes");
    if (listed != null) {
      for (Annotation annotation : (Annotation[]) requireNonNull(listed.get("value"))) {
        Use entry = new Use(annotation);
        collect(entry.type("value"));
        List<String> names = requireNonNull(listedNames.get(entry.type("value")));
        names.add(entry.text("name"));
        names.addAll(entry.texts("names"));
        names.removeIf(String::isEmpty);
      }
    }
    if (type.isSealed()) {
      List.of(type.getPermittedSubclasses()).forEach(this::collect);
    }
  }

  /** Returns the name of the member that names the subtype. */
  String tag() {
    return info.text("property").isEmpty() ? "@type" : info.text("property");
  }

  /** Returns false if the classes write the tag themselves, as one of their properties. */
  boolean addsTag() {
    return info.text("include").equals("PROPERTY");
  }

  /** Returns the class for a missing or unknown tag, or null. */
  @Nullable Class<?> fallback() {
    Class<?> given = info.type("defaultImpl");
    return given.isAnnotation() ? null : given;
  }

  /** Returns the name that a class is written under. */
  String nameOf(Class<?> type) {
    return namesOf(type).getFirst();
  }

  /** Returns the classes that can be read where {@code declared} is expected, by name. */
  Map<String, Class<?>> readableAs(Class<?> declared) {
    Map<String, Class<?>> found = new LinkedHashMap<>();
    for (Class<?> type : listedNames.keySet()) {
      boolean creatable = !Modifier.isAbstract(type.getModifiers()) || Creators.isAnnotated(type);
      if (creatable && declared.isAssignableFrom(type)) {
        namesOf(type).forEach(name -> found.putIfAbsent(name, type));
      }
    }
    return found;
  }

  private List<String> namesOf(Class<?> type) {
    List<String> names = new ArrayList<>(listedNames.getOrDefault(type, List.of()));
    Use own = JacksonAnnotations.on(List.of(type)).get("JsonTypeName");
    if (own != null && !own.text("value").isEmpty()) {
      names.addFirst(own.text("value"));
    }
    String binary = type.getName().substring(type.getName().lastIndexOf('.') + 1);
    return names.isEmpty()
        ? List.of(info.text("use").equals("NAME") ? binary : type.getSimpleName())
        : names;
  }
}
