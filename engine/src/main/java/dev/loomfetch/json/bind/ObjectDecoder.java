package dev.loomfetch.json.bind;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.dslplatform.json.JsonReader;
import dev.loomfetch.json.syntax.JsonSyntax;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Parameter;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads an object into a record, a bean or a class with one constructor. It stands in for
 * DSL-JSON's analyzers, which see only public classes and match keys by their hash.
 */
final class ObjectDecoder implements Decoder {
  private static final MethodType SETTER =
      MethodType.methodType(void.class, Object.class, Object.class);
  private static final Object UNSET = new Object();

  private final ObjectFactory creator;
  private final String[] names;
  private final byte[][] keys;
  private final long[] heads;
  private final ValueSlot[] slots;
  private final @Nullable Object[] defaults;

  /** How a bean takes its values; null if the constructor takes them. */
  private final @Nullable List<Setter> setters;

  private record Setter(MethodHandle set, @Nullable MethodHandle getOptional) {}

  private ObjectDecoder(
      Constructor<?> constructor, Map<String, ValueSlot> properties, @Nullable List<Setter> setters)
      throws IOException {
    this.creator = new ObjectFactory(constructor);
    this.setters = setters;
    names = properties.keySet().toArray(String[]::new);
    slots = properties.values().toArray(ValueSlot[]::new);
    keys = new byte[names.length][];
    heads = new long[names.length];
    defaults = new Object[names.length];
    for (int i = 0; i < names.length; i++) {
      keys[i] = names[i].getBytes(UTF_8);
      heads[i] = JsonSyntax.word(keys[i], 0, keys[i].length);
      defaults[i] = setters == null ? slots[i].absent() : UNSET;
    }
  }

  static ObjectDecoder of(Type type, Bindings bindings) throws IOException {
    Class<?> raw = GenericTypes.raw(type);
    Map<String, ValueSlot> properties = new LinkedHashMap<>();
    if (raw.isRecord()) {
      List<Class<?>> parameters = new ArrayList<>();
      for (RecordComponent part : raw.getRecordComponents()) {
        properties.put(
            part.getName(), bindings.slot(GenericTypes.resolve(part.getGenericType(), type)));
        parameters.add(part.getType());
      }
      Constructor<?> canonical =
          Stream.of(raw.getDeclaredConstructors())
              .filter(candidate -> List.of(candidate.getParameterTypes()).equals(parameters))
              .findAny()
              .orElseThrow();
      return new ObjectDecoder(canonical, properties, null);
    }
    if (Modifier.isAbstract(raw.getModifiers())) {
      throw new IOException(raw.getName() + " is abstract, so it cannot be created");
    }
    Constructor<?> plain = ClassMembers.noArguments(raw);
    if (plain != null) {
      return ofBean(type, plain, bindings);
    }
    Constructor<?>[] all = raw.getDeclaredConstructors();
    if (all.length != 1
        || !Stream.of(all[0].getParameters())
            .allMatch(p -> p.isNamePresent() && !p.isImplicit() && !p.isSynthetic())) {
      throw new IOException(
          raw.getName()
              + " cannot be created: make it a record, or a static class that has a constructor"
              + " without parameters or has one constructor and is compiled with -parameters");
    }
    for (Parameter parameter : all[0].getParameters()) {
      Type declared = GenericTypes.resolve(parameter.getParameterizedType(), type);
      properties.put(parameter.getName(), bindings.slot(declared));
    }
    return new ObjectDecoder(all[0], properties, null);
  }

  private static ObjectDecoder ofBean(Type type, Constructor<?> constructor, Bindings bindings)
      throws IOException {
    Class<?> raw = GenericTypes.raw(type);
    Map<String, Member> getters = ClassMembers.getters(raw);
    Map<String, ValueSlot> properties = new LinkedHashMap<>();
    List<Setter> setters = new ArrayList<>();
    for (Map.Entry<String, Member> entry : ClassMembers.setters(raw).entrySet()) {
      Member member = entry.getValue();
      ValueSlot slot = bindings.slot(GenericTypes.resolve(ClassMembers.type(member), type));
      MethodHandle set =
          member instanceof Method method
              ? ClassMembers.handle(method, lookup -> lookup.unreflect(method))
              : ClassMembers.handle(
                  (Field) member, lookup -> lookup.unreflectSetter((Field) member));
      Member getter = slot.isOptional() ? getters.get(entry.getKey()) : null;
      properties.put(entry.getKey(), slot);
      setters.add(
          new Setter(set.asType(SETTER), getter == null ? null : ObjectEncoder.getter(getter)));
    }
    if (properties.isEmpty()) {
      ObjectEncoder.requireStateless(raw);
    }
    return new ObjectDecoder(constructor, properties, setters);
  }

  @Override
  public Object decode(JsonInput in) throws IOException {
    JsonReader<?> reader = in.reader;
    int start = in.position();
    @Nullable Object[] values = defaults.clone();
    int expected = 0;
    boolean more = in.enter('{');
    while (more) {
      int key = reader.getCurrentIndex();
      reader.calcWeakHash();
      int index = find(in.text(), key, in.position(), expected);
      in.colon();
      if (index < 0) {
        more = reader.skip() == ',';
        if (more) {
          reader.getNextToken();
        }
        continue;
      }
      try {
        values[index] = slots[index].read(in);
      } catch (MismatchException e) {
        throw e.under("." + names[index]);
      }
      expected = index + 1;
      more = in.next();
    }
    return setters == null ? creator.create(values, start) : bean(setters, values, start);
  }

  /** Finds the property of a key. Keys mostly come in order, so it begins at the next one. */
  private int find(byte[] text, int from, int to, int expected) {
    long head = JsonSyntax.word(text, from, to);
    for (int tried = 0, i = expected; tried < heads.length; tried++, i++) {
      i = i == heads.length ? 0 : i;
      if (heads[i] == head
          && keys[i].length == to - from
          && (to - from <= Long.BYTES || Arrays.equals(keys[i], 0, to - from, text, from, to))) {
        return i;
      }
    }
    return -1;
  }

  private Object bean(List<Setter> setters, @Nullable Object[] values, int start)
      throws MismatchException {
    Object bean = creator.create(new Object[0], start);
    for (int i = 0; i < values.length; i++) {
      Setter setter = setters.get(i);
      MethodHandle getOptional = setter.getOptional();
      try {
        if (values[i] != UNSET) {
          setter.set().invokeExact(bean, values[i]);
        } else if (getOptional != null && (Object) getOptional.invokeExact(bean) == null) {
          setter.set().invokeExact(bean, slots[i].absent());
        }
      } catch (Error e) {
        throw e;
      } catch (Throwable e) {
        throw new MismatchException("the setter threw " + e.getClass().getName(), start, e)
            .under("." + names[i]);
      }
    }
    return bean;
  }
}
