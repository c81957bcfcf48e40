package dev.loomfetch.json.bind;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Member;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Takes the values of one class apart as the codec would write them, for queries and forms. */
public final class WrittenProperties {
  private final Class<?> type;
  private final @Nullable MethodHandle jsonValue;

  // Found on first use, since a class that is sent as its text needs none. Threads may race.
  private volatile @Nullable List<Getter> getters;

  private record Getter(Property property, MethodHandle handle) {}

  /** Looks at a class; the caller keeps the result. */
  public WrittenProperties(Class<?> type) throws IOException {
    this.type = type;
    Member standIn = ClassProperties.jsonValue(type);
    jsonValue = standIn == null ? null : ObjectEncoder.getter(standIn);
  }

  /** Returns what an annotation puts in the place of {@code value}, or else {@code value}. */
  public @Nullable Object standIn(Object value) throws IOException {
    if (jsonValue != null) {
      return ObjectEncoder.get(jsonValue, value, "@JsonValue");
    }
    String name =
        value instanceof Enum<?> constant
            ? EnumDecoder.annotationsOf(constant).explicitName()
            : null;
    return name != null ? name : value;
  }

  /** Returns the members that {@code value} is written with, in order. */
  public Map<MemberName, @Nullable Object> members(Object value) throws IOException {
    Map<MemberName, @Nullable Object> members = new LinkedHashMap<>();
    for (Getter getter : getters()) {
      Property property = getter.property();
      Object content = ObjectEncoder.get(getter.handle(), value, property.name().text());
      Inclusion inclusion = property.inclusion();
      if (inclusion == null || inclusion.admits(content)) {
        members.put(property.name(), content);
      }
    }
    Subtypes subtypes = Subtypes.of(type);
    if (subtypes != null
        && subtypes.addsTag()
        && members.keySet().stream().noneMatch(name -> name.text().equals(subtypes.tag()))) {
      members.put(MemberName.fixed(subtypes.tag()), subtypes.nameOf(type));
    }
    return members;
  }

  private List<Getter> getters() throws IOException {
    List<Getter> known = getters;
    if (known == null) {
      UnsupportedJackson.checkClass(type, Direction.WRITE);
      known = new ArrayList<>();
      for (Property property :
          new ClassProperties(type, Direction.WRITE, NameStyle.AS_DECLARED).list()) {
        known.add(new Getter(property, ObjectEncoder.getter(requireNonNull(property.accessor()))));
      }
      getters = known;
    }
    return known;
  }
}
