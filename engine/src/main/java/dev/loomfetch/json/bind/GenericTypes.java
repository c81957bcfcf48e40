package dev.loomfetch.json.bind;

import java.lang.reflect.GenericArrayType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Works out what generic types stand for. */
public final class GenericTypes {
  private GenericTypes() {}

  public static Class<?> raw(Type type) {
    return switch (type) {
      case Class<?> plain -> plain;
      case ParameterizedType generic -> (Class<?>) generic.getRawType();
      case GenericArrayType array -> raw(array.getGenericComponentType()).arrayType();
      case WildcardType wildcard -> raw(bound(wildcard));
      case TypeVariable<?> variable -> raw(variable.getBounds()[0]);
      default -> Object.class;
    };
  }

  /**
   * Returns the class in {@code type} that may be unloaded first, or null if all of them live as
   * long as {@code loader} does.
   */
  static @Nullable Class<?> shorterLived(Type type, @Nullable ClassLoader loader) {
    Class<?> raw = raw(type);
    ClassLoader ancestor = loader;
    while (ancestor != null && ancestor != raw.getClassLoader()) {
      ancestor = ancestor.getParent();
    }
    Class<?> found = ancestor != null || ClassMembers.isJdk(raw) ? null : raw;
    Type[] parts =
        switch (type) {
          case ParameterizedType generic -> generic.getActualTypeArguments();
          case GenericArrayType array -> new Type[] {array.getGenericComponentType()};
          case WildcardType wildcard -> new Type[] {bound(wildcard)};
          default -> new Type[0];
        };
    for (Type part : parts) {
      Class<?> inner = shorterLived(part, found == null ? loader : found.getClassLoader());
      found = inner != null ? inner : found;
    }
    return found;
  }

  public static Type element(Type array) {
    return array instanceof GenericArrayType generic
        ? generic.getGenericComponentType()
        : raw(array).getComponentType();
  }

  /** Returns what {@code type} gives its supertype {@code parent} as an argument. */
  public static Type argument(Type type, Class<?> parent, int index) {
    return resolve(parent.getTypeParameters()[index], type);
  }

  /** Returns {@code declared}, the type of a member of {@code owner}, without variables. */
  public static Type resolve(Type declared, Type owner) {
    Map<Type, Type> bindings = new HashMap<>();
    bind(owner, bindings);
    return substitute(declared, bindings);
  }

  /** Returns {@code subclass} with the arguments that its supertype {@code declared} implies. */
  static Type specialize(Type declared, Class<?> subclass) {
    TypeVariable<?>[] variables = subclass.getTypeParameters();
    if (variables.length == 0 || !(declared instanceof ParameterizedType generic)) {
      return subclass;
    }
    Map<Type, Type> passedUp = new HashMap<>();
    Stream.of(variables).forEach(variable -> passedUp.put(variable, variable));
    bind(subclass, passedUp);
    Map<Type, Type> arguments = new HashMap<>();
    TypeVariable<?>[] inherited = raw(declared).getTypeParameters();
    for (int i = 0; i < inherited.length; i++) {
      arguments.put(
          passedUp.getOrDefault(inherited[i], inherited[i]), generic.getActualTypeArguments()[i]);
    }
    return new Applied(
        subclass, Stream.of(variables).map(variable -> substitute(variable, arguments)).toList());
  }

  private static void bind(Type type, Map<Type, Type> bindings) {
    Class<?> raw = raw(type);
    if (type instanceof ParameterizedType generic) {
      Type[] arguments = generic.getActualTypeArguments();
      TypeVariable<?>[] variables = raw.getTypeParameters();
      for (int i = 0; i < arguments.length; i++) {
        Type argument = substitute(arguments[i], bindings);
        bindings.put(variables[i], argument == Object.class ? raw(variables[i]) : argument);
      }
    }
    if (raw.getGenericSuperclass() != null) {
      bind(raw.getGenericSuperclass(), bindings);
    }
    for (Type parent : raw.getGenericInterfaces()) {
      bind(parent, bindings);
    }
  }

  private static Type substitute(Type type, Map<Type, Type> bindings) {
    return switch (type) {
      case TypeVariable<?> variable -> bindings.getOrDefault(variable, raw(variable));
      case WildcardType wildcard -> substitute(bound(wildcard), bindings);
      case GenericArrayType array ->
          new ArrayOf(substitute(array.getGenericComponentType(), bindings));
      case ParameterizedType generic ->
          new Applied(
              raw(generic),
              Stream.of(generic.getActualTypeArguments())
                  .map(argument -> substitute(argument, bindings))
                  .toList());
      default -> type;
    };
  }

  private static Type bound(WildcardType wildcard) {
    Type[] lower = wildcard.getLowerBounds();
    return lower.length > 0 ? lower[0] : wildcard.getUpperBounds()[0];
  }

  private record ArrayOf(Type component) implements GenericArrayType {
    @Override
    public Type getGenericComponentType() {
      return component;
    }

    @Override
    public String toString() {
      return component.getTypeName() + "[]";
    }
  }

  private record Applied(Class<?> raw, List<Type> arguments) implements ParameterizedType {
    @Override
    public Type[] getActualTypeArguments() {
      return arguments.toArray(Type[]::new);
    }

    @Override
    public Type getRawType() {
      return raw;
    }

    @Override
    public @Nullable Type getOwnerType() {
      return raw.getDeclaringClass();
    }

    @Override
    public String toString() {
      return arguments.stream()
          .map(Type::getTypeName)
          .collect(Collectors.joining(", ", raw.getName() + "<", ">"));
    }
  }
}
