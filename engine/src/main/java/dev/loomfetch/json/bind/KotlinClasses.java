package dev.loomfetch.json.bind;

import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the Kotlin compiler makes of a class, as far as Java's reflection shows it. */
final class KotlinClasses {
  private static final String MARKER = "kotlin.jvm.internal.DefaultConstructorMarker";

  private KotlinClasses() {}

  static boolean isKotlin(Class<?> type) {
    return Stream.of(type.getDeclaredAnnotations())
        .anyMatch(annotation -> annotation.annotationType().getName().equals("kotlin.Metadata"));
  }

  /** The getter of a property that holds a value class has a name such as {@code getId-a1B2c3}. */
  static void refuseValueClasses(Class<?> type) throws IOException {
    if (isKotlin(type)
        && Stream.of(type.getDeclaredMethods())
            .anyMatch(
                method ->
                    method.getParameterCount() == 0 && method.getName().matches("get.+-.+"))) {
      throw UnsupportedJackson.refusal(type.getName() + " has a property of a Kotlin value class");
    }
  }

  /** Returns the constructor whose parameters are the properties of a data class, or null. */
  static @Nullable Constructor<?> ofDataClass(Class<?> type) {
    if (!isKotlin(type)) {
      return null;
    }
    long count =
        Stream.of(type.getDeclaredMethods())
            .map(Method::getName)
            .filter(name -> name.matches("component\\d+"))
            .count();
    List<Class<?>> types = ownFields(type).limit(count).<Class<?>>map(Field::getType).toList();
    return Stream.of(type.getDeclaredConstructors())
        .filter(candidate -> count > 0 && List.of(candidate.getParameterTypes()).equals(types))
        .findAny()
        .orElse(null);
  }

  /** Returns the names of the parameters of {@link #ofDataClass}: its first fields have them. */
  static List<String> parameterNames(Constructor<?> ofDataClass) {
    return ownFields(ofDataClass.getDeclaringClass())
        .limit(ofDataClass.getParameterCount())
        .map(Field::getName)
        .toList();
  }

  private static Stream<Field> ownFields(Class<?> type) {
    return Stream.of(type.getDeclaredFields())
        .filter(field -> !Modifier.isStatic(field.getModifiers()) && !field.isSynthetic());
  }

  /** Returns whether the compiler added this constructor for its own use. */
  static boolean isGenerated(Constructor<?> constructor) {
    Class<?>[] types = constructor.getParameterTypes();
    return types.length > 0 && types[types.length - 1].getName().equals(MARKER);
  }

  /**
   * Returns the twin of {@code plain} that fills in default arguments, or null if it has none. The
   * twin takes the same parameters, then one {@code int} for every 32 of them with a bit set for
   * each that was left out, and then null.
   */
  static @Nullable Constructor<?> withDefaults(Constructor<?> plain) {
    List<Class<?>> own = List.of(plain.getParameterTypes());
    int count = own.size() + Math.ceilDiv(own.size(), Integer.SIZE) + 1;
    return Stream.of(plain.getDeclaringClass().getDeclaredConstructors())
        .filter(twin -> !own.isEmpty() && twin.getParameterCount() == count && isGenerated(twin))
        .filter(twin -> List.of(twin.getParameterTypes()).subList(0, own.size()).equals(own))
        .findAny()
        .orElse(null);
  }
}
