package dev.loomfetch.json.bind;

import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Makes an instance from the values of its properties: by its creator, and then by its setters. */
final class ObjectAssembler {
  /** Stands for the value of a property that the JSON did not have. */
  static final Object MISSING = new Object();

  private static final MethodType SETTER =
      MethodType.methodType(void.class, Object.class, Object.class);

  private final ObjectFactory factory;
  private final String[] names;
  private final ValueSlot[] slots;

  /** For each property, its place among the creator's arguments, or -1. */
  private final int[] arguments;

  /** For each property, the setting or annotation that requires it, or null. */
  private final @Nullable String[] requiredBy;

  private final List<Setter> setters = new ArrayList<>();

  /** The arguments before any is given: null, zero or false. */
  private final @Nullable Object[] blankArguments;

  /** Whether the creator is Kotlin's, and is told which arguments to take from their defaults. */
  private final boolean hasDefaults;

  private final int parameterCount;

  /** Whether the values are the arguments as they stand, as with most records. */
  private final boolean direct;

  /** {@code getOptional} tells whether a missing optional was given an initial value. */
  private record Setter(int index, MethodHandle set, @Nullable MethodHandle getOptional) {}

  ObjectAssembler(
      Executable creator,
      List<Property> properties,
      String[] names,
      ValueSlot[] slots,
      boolean strict)
      throws IOException {
    this.names = names;
    this.slots = slots;
    parameterCount = creator.getParameterCount();
    Executable twin =
        creator instanceof Constructor<?> plain ? KotlinClasses.withDefaults(plain) : null;
    hasDefaults = twin != null;
    Executable called = twin != null ? twin : creator;
    factory = new ObjectFactory(called);
    blankArguments = new Object[called.getParameterCount()];
    for (int i = 0; i < blankArguments.length; i++) {
      Class<?> parameter = called.getParameterTypes()[i];
      blankArguments[i] = Array.get(Array.newInstance(parameter, 1), 0);
    }
    arguments = properties.stream().mapToInt(Property::argument).toArray();
    direct = Arrays.equals(arguments, IntStream.range(0, blankArguments.length).toArray());
    requiredBy = new String[names.length];
    for (int i = 0; i < names.length; i++) {
      Property property = properties.get(i);
      requiredBy[i] =
          property.required()
              ? "@JsonProperty(required)"
              : strict && !slots[i].isOptional() ? "strictJson" : null;
      if (property.accessor() != null) {
        Member getter = slots[i].isOptional() ? property.getter() : null;
        setters.add(
            new Setter(
                i,
                setter(property.accessor()),
                getter == null ? null : ObjectEncoder.getter(getter)));
      }
    }
  }

  private static MethodHandle setter(Member member) throws IOException {
    MethodHandle set =
        member instanceof Method method
            ? ClassMembers.handle(method, lookup -> lookup.unreflect(method))
            : ClassMembers.handle((Field) member, lookup -> lookup.unreflectSetter((Field) member));
    return set.asType(SETTER);
  }

  /** Returns one place for each property, all {@link #MISSING}. */
  @Nullable Object[] newValues() {
    Object[] values = new Object[names.length];
    for (int i = 0; i < values.length; i++) {
      values[i] = MISSING;
    }
    return values;
  }

  /** Makes the instance of the object that opens at {@code start}. */
  Object assemble(@Nullable Object[] values, int start) throws MismatchException {
    for (int i = 0; i < values.length; i++) {
      if (values[i] == MISSING) {
        if (requiredBy[i] != null) {
          throw new MismatchException(
              "the member \"%s\" is missing (%s) from the object"
                  .formatted(names[i], requiredBy[i]),
              start,
              null);
        }
        values[i] = direct ? slots[i].absent() : MISSING;
      }
    }
    if (direct) {
      return factory.create(values, start);
    }
    Object instance = factory.create(argumentsFrom(values), start);
    for (Setter setter : setters) {
      set(instance, setter, values[setter.index()], start);
    }
    return instance;
  }

  private @Nullable Object[] argumentsFrom(@Nullable Object[] values) {
    @Nullable Object[] given = blankArguments.clone();
    int[] omitted = new int[hasDefaults ? given.length - parameterCount - 1 : 0];
    Arrays.fill(omitted, -1);
    for (int i = 0; i < values.length; i++) {
      int place = arguments[i];
      if (place >= 0) {
        given[place] = values[i] == MISSING ? slots[i].absent() : values[i];
        if (hasDefaults && values[i] != MISSING) {
          omitted[place / Integer.SIZE] &= ~(1 << (place % Integer.SIZE));
        }
      }
    }
    for (int i = 0; i < omitted.length; i++) {
      given[parameterCount + i] = omitted[i];
    }
    return given;
  }

  private void set(Object instance, Setter setter, @Nullable Object value, int start)
      throws MismatchException {
    MethodHandle getOptional = setter.getOptional();
    try {
      if (value != MISSING) {
        setter.set().invokeExact(instance, value);
      } else if (getOptional != null && (Object) getOptional.invokeExact(instance) == null) {
        setter.set().invokeExact(instance, slots[setter.index()].absent());
      }
    } catch (Error e) {
      throw e;
    } catch (Throwable e) {
      throw new MismatchException("the setter threw " + e.getClass().getName(), start, e)
          .under("." + names[setter.index()]);
    }
  }
}
