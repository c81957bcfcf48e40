package dev.loomfetch.json.compiled;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.loomfetch.json.bind.Bindings;
import dev.loomfetch.json.bind.ClassMembers;
import dev.loomfetch.json.bind.GenericTypes;
import dev.loomfetch.json.bind.MismatchException;
import dev.loomfetch.json.bind.NumberTypes;
import dev.loomfetch.json.bind.TextTypes;
import dev.loomfetch.json.syntax.JsonSyntax;
import dev.loomfetch.json.syntax.StringEscapes;
import java.io.IOException;
import java.lang.invoke.MethodType;
import java.lang.reflect.Type;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.util.Arrays;
import java.util.Base64;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Checks the values that generated code reads without asking the codec. The readers of DSL-JSON
 * 2.0.2 let numbers overflow, take letters for digits in a date or a UUID, know no escapes outside
 * a String, and match enum names by hash. So our decoder reads the value first and refuses what is
 * wrong, and what is right is respelt, in place, in a form that DSL-JSON reads correctly.
 */
final class InlinedValueCheck {
  /** For each type, how long a bare value without an exponent may be and need no check. */
  private static final Map<Class<?>, Integer> SAFE_LENGTH =
      Map.of(
          Short.class, 4,
          Integer.class, 9,
          Long.class, 18,
          Float.class, 8,
          Double.class, 300,
          Boolean.class, 0,
          byte[].class, 0,
          UUID.class, 0,
          LocalDate.class, 0,
          OffsetDateTime.class, 0);

  /** Checks the value that begins at {@code from}, and returns where it ends. */
  @FunctionalInterface
  interface Check {
    int run(GeneratedInput in, JsonSyntax syntax, int from) throws IOException;
  }

  static final Check NONE = (in, syntax, from) -> syntax.value(from, Integer.MAX_VALUE);

  private final Bindings bindings;
  private final Class<?> type;
  private final int safeLength;
  private final Set<String> constants;

  private InlinedValueCheck(Bindings bindings, Class<?> type) {
    this.bindings = bindings;
    this.type = type;
    safeLength = SAFE_LENGTH.getOrDefault(type, 0);
    constants =
        type.isEnum()
            ? Stream.of(type.getEnumConstants())
                .map(constant -> '"' + ((Enum<?>) constant).name() + '"')
                .collect(Collectors.toUnmodifiableSet())
            : Set.of();
  }

  /**
   * Returns the check for a property. It covers a value and the direct items of a container;
   * generated code leaves deeper values to the codec.
   */
  static Check of(Type type, Bindings bindings) {
    Class<?> raw = GenericTypes.raw(type);
    if (raw.isEnum()) {
      return new InlinedValueCheck(bindings, raw)::check;
    } else if (raw.isArray() && raw != byte[].class) {
      return items(scalar(GenericTypes.element(type), bindings));
    } else if (ClassMembers.isJdk(raw) && Collection.class.isAssignableFrom(raw)) {
      return items(scalar(GenericTypes.argument(type, Iterable.class, 0), bindings));
    } else if (ClassMembers.isJdk(raw) && Map.class.isAssignableFrom(raw)) {
      return entries(
          scalar(GenericTypes.argument(type, Map.class, 0), bindings),
          scalar(GenericTypes.argument(type, Map.class, 1), bindings));
    }
    return scalar(type, bindings);
  }

  private static Check scalar(Type type, Bindings bindings) {
    Class<?> boxed = MethodType.methodType(GenericTypes.raw(type)).wrap().returnType();
    return SAFE_LENGTH.containsKey(boxed) ? new InlinedValueCheck(bindings, boxed)::check : NONE;
  }

  private static Check items(Check item) {
    return item == NONE ? NONE : container('[', item);
  }

  private static Check entries(Check key, Check value) {
    if (key == NONE && value == NONE) {
      return NONE;
    }
    return container(
        '{',
        (in, syntax, from) -> {
          int colon = syntax.skipSpace(key.run(in, syntax, from));
          return value.run(in, syntax, syntax.skipSpace(colon + 1));
        });
  }

  private static Check container(char opener, Check part) {
    return (in, syntax, from) -> {
      if (syntax.at(from) != opener) {
        return NONE.run(in, syntax, from);
      }
      int i = syntax.skipSpace(from + 1);
      while (syntax.at(i) != ']' && syntax.at(i) != '}') {
        i = syntax.skipSpace(part.run(in, syntax, i));
        i = syntax.at(i) == ',' ? syntax.skipSpace(i + 1) : i;
      }
      return i + 1;
    };
  }

  private int check(GeneratedInput in, JsonSyntax syntax, int from) throws IOException {
    int to = syntax.value(from, Integer.MAX_VALUE);
    if (isSafe(in.text(), from, to)) {
      return to;
    }
    byte[] given = Arrays.copyOfRange(in.text(), from, to);
    Object value;
    try {
      value = requireNonNull(bindings.read(given, type, Integer.MAX_VALUE, null));
    } catch (MismatchException e) {
      throw e.movedTo(from);
    }
    byte[] plain = spell(value, syntax.at(syntax.skipSpace(to)) == ':');
    if (plain.length > given.length && given[0] == '"') {
      // The right spelling does not fit. For an enum it is the constant for unknown names, which
      // generated code also picks for a row of question marks.
      String content =
          type.isEnum()
              ? "?".repeat(given.length - 2)
              : StringEscapes.decode(given, 1, given.length - 1);
      plain = quoted(content);
    }
    if (plain.length <= given.length && !Arrays.equals(plain, given)) {
      in.overwrite(from, to, plain);
    }
    return to;
  }

  private boolean isSafe(byte[] text, int from, int to) {
    byte first = text[from];
    if (first == 'n' || (type == Boolean.class && (first == 't' || first == 'f'))) {
      return true;
    } else if (type.isEnum()) {
      return first == '"' && constants.contains(new String(text, from, to - from, UTF_8));
    }
    boolean fraction = type == Double.class || type == Float.class;
    boolean safe = to - from <= safeLength;
    for (int i = from; safe && i < to; i++) {
      safe = NumberTypes.isDigit(text[i]) || text[i] == '-' || (fraction && text[i] == '.');
    }
    return safe;
  }

  private byte[] spell(Object value, boolean key) throws IOException {
    if (value instanceof Enum<?>) {
      return bindings.write(value);
    } else if (value instanceof byte[] bytes) {
      return quoted(Base64.getEncoder().withoutPadding().encodeToString(bytes));
    }
    // DSL-JSON rounds a bare float itself, wrongly, but gives a quoted one to the JDK's parser.
    boolean bare = value instanceof Boolean || (value instanceof Number && type != Float.class);
    return bare && !key ? value.toString().getBytes(UTF_8) : quoted(TextTypes.format(value));
  }

  private static byte[] quoted(String content) {
    return ('"' + content + '"').getBytes(UTF_8);
  }
}
