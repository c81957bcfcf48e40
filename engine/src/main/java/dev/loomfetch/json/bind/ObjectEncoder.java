package dev.loomfetch.json.bind;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.dslplatform.json.JsonWriter;
import dev.loomfetch.json.syntax.StringEscapes;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes a record or a bean as an object, with its properties in the order of declaration. */
public final class ObjectEncoder implements Encoder {
  private final List<Written> members = new ArrayList<>();

  /** The value of the member that names the subtype, if there is one. */
  private final @Nullable String subtypeName;

  private static final class Written {
    final String name;

    /** A comma, the key and a colon. */
    final byte[] prefix;

    /** Null for a subtype's name that no property holds. */
    final @Nullable MethodHandle getter;

    final Encoder encoder;
    final Inclusion inclusion;
    final boolean namesSubtype;

    Written(
        String name,
        @Nullable MethodHandle getter,
        Encoder encoder,
        Inclusion inclusion,
        boolean namesSubtype) {
      this.name = name;
      this.prefix = (',' + StringEscapes.quote(name) + ':').getBytes(UTF_8);
      this.getter = getter;
      this.encoder = encoder;
      this.inclusion = inclusion;
      this.namesSubtype = namesSubtype;
    }
  }

  ObjectEncoder(Class<?> type, Bindings bindings) throws IOException {
    JsonOptions options = bindings.options();
    Subtypes subtypes = Subtypes.of(type);
    String tag = subtypes != null && subtypes.addsTag() ? subtypes.tag() : null;
    subtypeName = subtypes == null ? null : subtypes.nameOf(type);
    for (Property property : new ClassProperties(type, Direction.WRITE, options.naming()).list()) {
      String name = property.name().in(options.naming());
      boolean isTag = name.equals(tag);
      members.add(
          new Written(
              name,
              getter(requireNonNull(property.accessor())),
              bindings.encoder(isTag ? Object.class : GenericTypes.resolve(property.type(), type)),
              requireNonNullElse(property.inclusion(), options.inclusion()),
              isTag));
    }
    if (tag != null && members.stream().noneMatch(member -> member.namesSubtype)) {
      members.addFirst(
          new Written(tag, null, bindings.encoder(String.class), Inclusion.ALWAYS, true));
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
    int skipComma = 1;
    for (Written member : members) {
      Object content = member.getter == null ? null : get(member.getter, value, member.name);
      content = content == null && member.namesSubtype ? subtypeName : content;
      if (member.inclusion.admits(content)) {
        out.writeRaw(member.prefix, skipComma, member.prefix.length - skipComma);
        member.encoder.encodePart(out, content, depth);
        skipComma = 0;
      }
    }
    out.writeByte(JsonWriter.OBJECT_END);
  }
}
