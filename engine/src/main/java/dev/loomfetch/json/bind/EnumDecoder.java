package dev.loomfetch.json.bind;

import static java.util.Objects.requireNonNullElse;

import dev.loomfetch.json.syntax.NameTable;
import java.io.IOException;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads an enum constant by the value that it is written as, in any spelling, or by an alias. */
final class EnumDecoder implements Decoder {
  private final Class<?> type;
  private final Object[] constants;
  private final Map<String, Object> exact = new HashMap<>();
  private final NameTable spellings;
  private final @Nullable NameTable keywords;
  private final boolean allStrings;
  private final String expected;
  private final @Nullable Object forUnknown;

  /** {@code written} is the JSON of each constant, and {@code standIn} generated code's default. */
  EnumDecoder(Class<?> type, List<byte[]> written, @Nullable Object standIn) throws IOException {
    this.type = type;
    constants = type.getEnumConstants();
    allStrings = written.stream().allMatch(json -> json[0] == '"');
    expected = (allStrings ? "a string for " : "a value of ") + type.getSimpleName();
    List<NameTable.Entry> entries = new ArrayList<>();
    List<NameTable.Entry> aliases = new ArrayList<>();
    Object marked = null;
    for (int i = 0; i < constants.length; i++) {
      JsonInput json = new JsonInput(written.get(i), 1);
      if (json.peek() == '{' || json.peek() == '[') {
        throw UnsupportedJackson.refusal(type.getName() + " has a @JsonValue that is no scalar");
      } else if (json.peek() != 'n') {
        entries.add(new NameTable.Entry(json.scalarText(expected), i));
      }
      JacksonAnnotations annotations = annotationsOf((Enum<?>) constants[i]);
      for (String alias : annotations.aliases()) {
        aliases.add(new NameTable.Entry(alias, i));
      }
      marked = marked == null && annotations.has("JsonEnumDefaultValue") ? constants[i] : marked;
    }
    entries.addAll(aliases);
    entries.forEach(entry -> exact.putIfAbsent(entry.name(), constants[entry.target()]));
    spellings = new NameTable(entries);
    keywords = NameTable.withoutTrailingUnderscore(entries);
    forUnknown = marked != null ? marked : standIn;
  }

  /** Returns the name that each constant is written as. */
  static Map<Object, String> names(Class<?> type) {
    Map<Object, String> names = new HashMap<>();
    for (Object value : type.getEnumConstants()) {
      Enum<?> constant = (Enum<?>) value;
      names.put(
          constant, requireNonNullElse(annotationsOf(constant).explicitName(), constant.name()));
    }
    return names;
  }

  static JacksonAnnotations annotationsOf(Enum<?> constant) {
    try {
      Field field = constant.getDeclaringClass().getDeclaredField(constant.name());
      return JacksonAnnotations.on(List.of(field));
    } catch (NoSuchFieldException renamedByAnObfuscator) {
      return JacksonAnnotations.on(List.of());
    }
  }

  @Override
  public Object decode(JsonInput in) throws IOException {
    int start = in.position();
    String name = allStrings ? in.string(expected) : in.scalarText(expected);
    Object constant = exact.get(name);
    if (constant != null) {
      return constant;
    }
    int index = spellings.loose(name);
    if (index == NameTable.NONE && keywords != null) {
      index = keywords.loose(name);
    }
    if (index >= 0) {
      return constants[index];
    } else if (forUnknown != null) {
      return forUnknown;
    }
    String problem = index == NameTable.NONE ? " has no constant " : " has several constants like ";
    throw new MismatchException(
            type.getName() + problem + MismatchException.quoted(name), start, null)
        .advising("add it, mark a constant @JsonEnumDefaultValue, or read a String");
  }
}
