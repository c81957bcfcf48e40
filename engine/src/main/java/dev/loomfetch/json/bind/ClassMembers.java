package dev.loomfetch.json.bind;

import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the accessors of a record or a bean by Java's conventions alone, and opens them. */
public final class ClassMembers {
  private ClassMembers() {}

  /** Makes a method handle. */
  @FunctionalInterface
  interface Unreflect {
    MethodHandle with(MethodHandles.Lookup lookup) throws IllegalAccessException;
  }

  /** Returns the accessor or field that gives each property, in the order of declaration. */
  public static Map<String, Member> getters(Class<?> type) {
    Map<String, Member> found = new LinkedHashMap<>();
    if (type.isRecord()) {
      for (RecordComponent component : type.getRecordComponents()) {
        found.put(component.getName(), component.getAccessor());
      }
      return found;
    }
    Map<String, Field> fields = fields(type);
    Map<String, Member> methods = new TreeMap<>();
    for (Method method : methods(type)) {
      Class<?> result = method.getReturnType();
      boolean flag =
          (result == boolean.class || result == Boolean.class) && method.getName().startsWith("is");
      String name = property(method, flag ? "is" : "get", fields);
      if (name != null && method.getParameterCount() == 0 && result != void.class) {
        methods.put(name, method);
      }
    }
    fields.forEach(
        (name, field) -> {
          Member method = methods.remove(name);
          if (!Modifier.isTransient(field.getModifiers()) && (method != null || shows(field))) {
            found.put(name, method != null ? method : field);
          }
        });
    found.putAll(methods);
    return found;
  }

  /** Returns the setter or field that takes each property of a bean. */
  static Map<String, Member> setters(Class<?> type) {
    Map<String, Member> getters = getters(type);
    Map<String, Field> fields = fields(type);
    Map<String, Member> found = new LinkedHashMap<>();
    for (String name : getters.keySet()) {
      Field field = fields.get(name);
      if (field != null) {
        found.put(name, field);
      }
    }
    for (Method method : methods(type)) {
      String name = property(method, "set", fields);
      if (name == null || method.getParameterCount() != 1) {
        continue;
      }
      Field field = fields.get(name);
      Member getter = getters.getOrDefault(name, field);
      // Of overloaded setters, the one that takes the getter's type wins.
      boolean fits =
          getter != null && GenericTypes.raw(type(getter)) == method.getParameterTypes()[0];
      if ((field == null || !Modifier.isTransient(field.getModifiers()))
          && (fits || !(found.get(name) instanceof Method))) {
        found.put(name, method);
      }
    }
    return found;
  }

  /** Returns the declared type of what a field, a getter or a setter carries. */
  public static Type type(Member member) {
    if (member instanceof Method method) {
      return method.getParameterCount() == 0
          ? method.getGenericReturnType()
          : method.getGenericParameterTypes()[0];
    }
    return ((Field) member).getGenericType();
  }

  /** Returns the instance fields by name, a superclass's first. */
  public static Map<String, Field> fields(Class<?> type) {
    Map<String, Field> found = new LinkedHashMap<>();
    for (Class<?> level : lineage(type)) {
      for (Field field : level.getDeclaredFields()) {
        if (!Modifier.isStatic(field.getModifiers()) && !field.isSynthetic()) {
          found.put(field.getName(), field);
        }
      }
    }
    return found;
  }

  private static List<Method> methods(Class<?> type) {
    return lineage(type).stream()
        .flatMap(
            level ->
                Stream.of(level.getDeclaredMethods())
                    .sorted(Comparator.comparing(Method::toString)))
        .filter(method -> !Modifier.isStatic(method.getModifiers()) && !method.isSynthetic())
        .filter(ClassMembers::shows)
        .toList();
  }

  /** Returns {@code type} and then its superclasses and interfaces, but none of the JDK's. */
  static List<Class<?>> hierarchy(Class<?> type) {
    List<Class<?>> all = new ArrayList<>(lineage(type).reversed());
    for (int i = 0; i < all.size(); i++) {
      for (Class<?> face : all.get(i).getInterfaces()) {
        if (!isJdk(face) && !all.contains(face)) {
          all.add(face);
        }
      }
    }
    return all;
  }

  /** Returns the instance methods of any visibility; of an overridden one, only the nearest. */
  static Collection<Method> allMethods(Class<?> type) {
    Map<String, Method> bySignature = new TreeMap<>();
    for (Class<?> level : hierarchy(type)) {
      for (Method method : level.getDeclaredMethods()) {
        if (!Modifier.isStatic(method.getModifiers()) && !method.isSynthetic()) {
          bySignature.putIfAbsent(method.getName() + List.of(method.getParameterTypes()), method);
        }
      }
    }
    return bySignature.values();
  }

  private static List<Class<?>> lineage(Class<?> type) {
    List<Class<?>> levels = new ArrayList<>();
    for (Class<?> level = type; level != null && !isJdk(level); level = level.getSuperclass()) {
      levels.addFirst(level);
    }
    return levels;
  }

  public static boolean isJdk(Class<?> type) {
    ClassLoader loader = type.getClassLoader();
    return loader == null || loader == ClassLoader.getPlatformClassLoader();
  }

  /** Returns whether a member is as visible as its class. */
  private static boolean shows(Member member) {
    return Modifier.isPublic(member.getModifiers())
        || (!Modifier.isPrivate(member.getModifiers())
            && !Modifier.isPublic(member.getDeclaringClass().getModifiers()));
  }

  /** Names the property of an accessor: its field's name in any case, or as JavaBeans does. */
  static @Nullable String property(Method method, String prefix, Map<String, Field> fields) {
    String name = method.getName();
    if (!name.startsWith(prefix) || name.length() == prefix.length()) {
      return null;
    }
    String rest = name.substring(prefix.length());
    String usual = Character.toLowerCase(rest.charAt(0)) + rest.substring(1);
    if (fields.containsKey(usual)) {
      return usual;
    }
    String fallback = rest.length() > 1 && Character.isUpperCase(rest.charAt(1)) ? rest : usual;
    return fields.keySet().stream()
        .filter(rest::equalsIgnoreCase)
        .findFirst()
        .orElse(Character.isLowerCase(rest.charAt(0)) ? null : fallback);
  }

  static @Nullable Constructor<?> noArguments(Class<?> type) {
    return Stream.of(type.getDeclaredConstructors())
        .filter(constructor -> constructor.getParameterCount() == 0)
        .findAny()
        .orElse(null);
  }

  static <M extends AccessibleObject & Member> MethodHandle handle(M member, Unreflect unreflect)
      throws IOException {
    open(member);
    try {
      return unreflect.with(MethodHandles.lookup()).asFixedArity();
    } catch (IllegalAccessException e) {
      throw new IOException(member + " cannot be reached", e);
    }
  }

  public static <M extends AccessibleObject & Member> void open(M member) throws IOException {
    if (!member.trySetAccessible()) {
      Class<?> owner = member.getDeclaringClass();
      Module ours = ClassMembers.class.getModule();
      throw new IOException(
          "%s cannot be reached until %s has \"opens %s%s;\""
              .formatted(
                  owner.getName(),
                  owner.getModule(),
                  owner.getPackageName(),
                  ours.isNamed() ? " to " + ours.getName() : ""));
    }
  }
}
