package dev.loomfetch.json.bind;

import static java.util.Objects.requireNonNull;

import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The annotations of Jackson 2 and 3 on a class, a member or a property. They are recognised by
 * name and read by reflection, so the engine needs no Jackson. Of two with one name, the first
 * counts.
 */
final class JacksonAnnotations {
  private static final Set<String> PACKAGES =
      Set.of(
          "com.fasterxml.jackson.annotation",
          "com.fasterxml.jackson.databind.annotation",
          "tools.jackson.databind.annotation");

  private final Map<String, Use> byName = new LinkedHashMap<>();

  /** One annotation, with the values of its elements. */
  record Use(Annotation annotation) {
    String name() {
      return annotation.annotationType().getSimpleName();
    }

    /** Returns an element's value, or null if this version of Jackson has no such element. */
    @Nullable Object get(String element) {
      try {
        return annotation.annotationType().getMethod(element).invoke(annotation);
      } catch (NoSuchMethodException e) {
        return null;
      } catch (ReflectiveOperationException e) {
        throw new IllegalStateException("Cannot read " + element + " of @" + name(), e);
      }
    }

    /** Returns a string, or the name of an enum constant. */
    String text(String element) {
      return Objects.toString(get(element), "");
    }

    boolean flag(String element) {
      return get(element) instanceof Boolean on && on;
    }

    Class<?> type(String element) {
      return (Class<?>) requireNonNull(get(element));
    }

    List<String> texts(String element) {
      return get(element) instanceof String[] texts ? List.of(texts) : List.of();
    }

    /** Returns the elements that are not at their defaults. */
    Set<String> changedElements() {
      Set<String> changed = new TreeSet<>();
      for (Method element : annotation.annotationType().getDeclaredMethods()) {
        if (!Objects.deepEquals(get(element.getName()), element.getDefaultValue())) {
          changed.add(element.getName());
        }
      }
      return changed;
    }

    /** Jackson lets a subclass cancel an annotation, as in {@code @JsonIgnore(false)}. */
    boolean isSwitchedOff() {
      return Boolean.FALSE.equals(get("value")) || Boolean.FALSE.equals(get("enabled"));
    }
  }

  private JacksonAnnotations() {}

  /** Returns the annotations that stand on these elements themselves. */
  static JacksonAnnotations on(List<? extends AnnotatedElement> elements) {
    JacksonAnnotations found = new JacksonAnnotations();
    elements.forEach(element -> found.add(element, new HashSet<>()));
    return found;
  }

  /** Returns the annotations of a class, with those of its supertypes. */
  static JacksonAnnotations ofClass(Class<?> type) {
    return on(ClassMembers.hierarchy(type));
  }

  /** Returns the annotations of a member of {@code owner}, with those of what it overrides. */
  static JacksonAnnotations ofMember(Member member, Class<?> owner) {
    List<AnnotatedElement> all = new ArrayList<>(List.of((AnnotatedElement) member));
    if (member instanceof Method method) {
      for (Class<?> level : ClassMembers.hierarchy(owner)) {
        for (Method other : level.getDeclaredMethods()) {
          if (other.getName().equals(method.getName())
              && List.of(other.getParameterTypes()).equals(List.of(method.getParameterTypes()))) {
            all.add(other);
          }
        }
      }
    }
    return on(all);
  }

  static JacksonAnnotations merge(List<JacksonAnnotations> parts) {
    JacksonAnnotations all = new JacksonAnnotations();
    parts.forEach(part -> part.byName.forEach(all.byName::putIfAbsent));
    return all;
  }

  private void add(AnnotatedElement element, Set<Class<?>> bundlesSeen) {
    for (Annotation annotation : element.getDeclaredAnnotations()) {
      Class<?> type = annotation.annotationType();
      if (PACKAGES.contains(type.getPackageName())) {
        byName.putIfAbsent(type.getSimpleName(), new Use(annotation));
      } else if (isBundle(type) && bundlesSeen.add(type)) {
        add(type, bundlesSeen);
      }
    }
  }

  /** Returns whether an annotation of the user's stands for the annotations on it. */
  private static boolean isBundle(Class<?> annotation) {
    for (Annotation meta : annotation.getDeclaredAnnotations()) {
      if (meta.annotationType().getSimpleName().equals("JacksonAnnotationsInside")) {
        return true;
      }
    }
    return false;
  }

  /** Returns the annotation with this simple name, or null if it is absent or switched off. */
  @Nullable Use get(String name) {
    Use use = byName.get(name);
    return use == null || use.isSwitchedOff() ? null : use;
  }

  boolean has(String name) {
    return get(name) != null;
  }

  Collection<Use> all() {
    return byName.values().stream().filter(use -> !use.isSwitchedOff()).toList();
  }

  /** Returns whether these make a member a property, whatever its visibility and its name. */
  boolean declareProperty() {
    return has("JsonProperty") || has("JsonGetter") || has("JsonSetter");
  }

  /**
   * Jackson also takes a private field for a property if it says how it is to be written or read.
   */
  boolean exposeField() {
    return declareProperty()
        || Stream.of(
                "JsonView",
                "JsonFormat",
                "JsonSerialize",
                "JsonDeserialize",
                "JsonManagedReference")
            .anyMatch(this::has);
  }

  /** Returns the name that these give a property or an enum constant, or null. */
  @Nullable String explicitName() {
    for (String name : List.of("JsonGetter", "JsonSetter", "JsonProperty")) {
      Use use = get(name);
      if (use != null && !use.text("value").isEmpty()) {
        return use.text("value");
      }
    }
    return null;
  }

  List<String> aliases() {
    Use alias = get("JsonAlias");
    return alias == null ? List.of() : alias.texts("value");
  }
}
