package dev.loomfetch.json.bind;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.dslplatform.json.JsonWriter;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Writes a record or a bean as an object, with every property and in a stable order. */
public final class ObjectEncoder implements Encoder {
  private final List<Property> properties = new ArrayList<>();

  private static final class Property {
    final String name;
    final byte[] prefix;
    final MethodHandle getter;
    final Encoder encoder;

    Property(String name, boolean first, MethodHandle getter, Encoder encoder) {
      this.name = name;
      this.prefix = ((first ? "\"" : ",\"") + name + "\":").getBytes(UTF_8);
      this.getter = getter;
      this.encoder = encoder;
    }
  }

  ObjectEncoder(Class<?> type, Bindings bindings) throws IOException {
    for (Map.Entry<String, Member> entry : ClassMembers.getters(type).entrySet()) {
      Member member = entry.getValue();
      Encoder encoder = bindings.encoder(GenericTypes.resolve(ClassMembers.type(member), type));
      properties.add(new Property(entry.getKey(), properties.isEmpty(), getter(member), encoder));
    }
    if (properties.isEmpty()) {
      requireStateless(type);
    }
  }

  /** Refuses a class whose whole state would be lost without a word. */
  static void requireStateless(Class<?> type) throws IOException {
    if (type.isHidden()
        || ClassMembers.fields(type).values().stream()
            .anyMatch(field -> !Modifier.isTransient(field.getModifiers()))) {
      throw new IOException(type.getName() + " has no public field, getter or setter to bind");
    }
  }

  public static MethodHandle getter(Member member) throws IOException {
    MethodHandle handle =
        member instanceof Method method
            ? ClassMembers.handle(method, lookup -> lookup.unreflect(method))
            : ClassMembers.handle((Field) member, lookup -> lookup.unreflectGetter((Field) member));
    return handle.asType(MethodType.genericMethodType(1));
  }

  public static @Nullable Object get(MethodHandle getter, Object owner, String name)
      throws IOException {
    try {
      return (Object) getter.invokeExact(owner);
    } catch (Error e) {
      throw e;
    } catch (Throwable e) {
      throw new IOException(
          "reading %s of %s threw %s"
              .formatted(name, owner.getClass().getName(), e.getClass().getName()),
          e);
    }
  }

  @Override
  public void encode(JsonWriter out, Object value, int depth) throws IOException {
    out.writeByte(JsonWriter.OBJECT_START);
    for (Property property : properties) {
      out.writeRaw(property.prefix, 0, property.prefix.length);
      property.encoder.encodePart(out, get(property.getter, value, property.name), depth);
    }
    out.writeByte(JsonWriter.OBJECT_END);
  }
}
