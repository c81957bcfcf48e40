package dev.loomfetch.json.bind;

import dev.loomfetch.json.syntax.NameTable;
import java.io.IOException;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Looks ahead for an object's tag, wherever it stands, and reads the object as that subtype. */
final class SubtypeDecoder implements Decoder {
  private final Type declared;
  private final Bindings bindings;
  private final String tag;
  private final NameTable tagSpellings;
  private final Map<String, Class<?>> byName;
  private final List<Class<?>> classes;
  private final NameTable nameSpellings;
  private final @Nullable Class<?> forUnknownTag;
  private final @Nullable Class<?> forMissingTag;

  /** Filled on first use, so that one subtype that cannot be read does not spoil the others. */
  private final Map<Class<?>, Decoder> decoders = new ConcurrentHashMap<>();

  SubtypeDecoder(Type declared, Subtypes subtypes, Bindings bindings) {
    Class<?> raw = GenericTypes.raw(declared);
    this.declared = declared;
    this.bindings = bindings;
    tag = subtypes.tag();
    tagSpellings = NameTable.of(tag);
    byName = subtypes.readableAs(raw);
    classes = byName.values().stream().distinct().toList();
    List<NameTable.Entry> entries = new ArrayList<>();
    byName.forEach((name, type) -> entries.add(new NameTable.Entry(name, classes.indexOf(type))));
    nameSpellings = new NameTable(entries);
    Class<?> fallback = subtypes.fallback();
    forUnknownTag =
        fallback != null && (raw.isAssignableFrom(fallback) || fallback == Void.class)
            ? fallback
            : null;
    forMissingTag =
        forUnknownTag != null || Modifier.isAbstract(raw.getModifiers()) ? forUnknownTag : raw;
  }

  @Override
  public @Nullable Object decode(JsonInput in) throws IOException {
    if (in.peek() != '{') {
      throw in.unexpected("an object");
    }
    Class<?> type = choose(in);
    if (type == Void.class) {
      in.skip();
      return null;
    }
    Decoder decoder = decoders.get(type);
    if (decoder == null) {
      try {
        UnsupportedJackson.checkClass(type, Direction.READ);
        decoder = Creators.decoder(GenericTypes.specialize(declared, type), bindings);
      } catch (IOException e) {
        throw new MismatchException(
            e.getMessage() + "; it was needed", in.position(), e.getCause());
      }
      decoders.put(type, decoder);
    }
    return decoder.decode(in);
  }

  /** Returns the subtype, and leaves the input where it was. */
  private Class<?> choose(JsonInput in) throws IOException {
    int start = in.position();
    int key = findTag(in);
    int value = key == 0 ? 0 : in.syntax.key(key);
    if (key == 0 || in.syntax.at(value) == 'n') {
      if (forMissingTag == null) {
        throw new MismatchException(
            "the member \"%s\", which names the subtype of %s, is missing from the object"
                .formatted(tag, declared.getTypeName()),
            start,
            null);
      }
      return forMissingTag;
    }
    in.moveTo(value);
    String name = in.scalarText("the name of a subtype");
    in.moveTo(start);
    Class<?> exact = byName.get(name);
    int alike = exact != null ? NameTable.NONE : nameSpellings.loose(name);
    Class<?> type = exact != null ? exact : alike >= 0 ? classes.get(alike) : forUnknownTag;
    if (type == null) {
      throw new MismatchException(
              declared.getTypeName() + " has no subtype named " + MismatchException.quoted(name),
              value,
              null)
          .advising("add it to @JsonSubTypes, or give @JsonTypeInfo a defaultImpl")
          .under("." + tag);
    }
    return type;
  }

  /** Returns the position of the tag's key, or 0. */
  private int findTag(JsonInput in) throws IOException {
    int alike = 0;
    int first = in.syntax.skipSpace(in.position() + 1);
    for (int key = in.syntax.at(first) == '"' ? first : 0; key != 0; key = in.keys().next(key)) {
      String name = in.keyAt(key);
      if (name.equals(tag)) {
        return key;
      }
      alike = tagSpellings.loose(name) == 0 ? key : alike;
    }
    return alike;
  }
}
