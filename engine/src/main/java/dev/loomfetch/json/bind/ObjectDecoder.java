package dev.loomfetch.json.bind;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.json.syntax.JsonSyntax;
import dev.loomfetch.json.syntax.KeyPositions;
import dev.loomfetch.json.syntax.NameTable;
import dev.loomfetch.json.syntax.StringEscapes;
import java.io.IOException;
import java.lang.reflect.Executable;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads the members of an object into the properties of a class. A key that is a property's exact
 * name or alias always wins; a key in another spelling counts only if there is no such key.
 */
final class ObjectDecoder implements Decoder {
  private final Class<?> type;
  private final ObjectAssembler assembler;
  private final String[] names;
  private final ValueSlot[] slots;

  /** Leads from a key to its property's index; the index after the last stands for "ignore it". */
  private final NameTable table;

  /** Finds {@code private_} for a key that {@link #table} does not know in any spelling. */
  private final @Nullable NameTable keywords;

  private final boolean refusesUnknown;

  // Each property's name in quotes and with its colon, and the first eight bytes of that.
  private final byte[][] tokens;
  private final long[] heads;

  ObjectDecoder(Type generic, Executable creator, Bindings bindings) throws IOException {
    type = GenericTypes.raw(generic);
    JsonOptions options = bindings.options();
    ClassProperties model = new ClassProperties(type, Direction.READ, options.naming());
    List<Property> properties = model.list();
    int count = properties.size();
    names = new String[count];
    slots = new ValueSlot[count];
    tokens = new byte[count][];
    heads = new long[count];
    List<NameTable.Entry> entries = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      names[i] = properties.get(i).name().in(options.naming());
      slots[i] = bindings.slot(GenericTypes.resolve(properties.get(i).type(), generic));
      tokens[i] = (StringEscapes.quote(names[i]) + ':').getBytes(UTF_8);
      heads[i] = JsonSyntax.word(tokens[i], 0, tokens[i].length);
      entries.add(new NameTable.Entry(names[i], i));
    }
    for (int i = 0; i < count; i++) {
      for (String alias : properties.get(i).aliases()) {
        entries.add(new NameTable.Entry(alias, i));
      }
    }
    NameTable used = new NameTable(entries);
    Subtypes subtypes = Subtypes.of(type);
    List<String> ignored = new ArrayList<>(model.passedOver());
    ignored.addAll(subtypes == null ? List.of() : List.of(subtypes.tag()));
    ignored.removeIf(name -> used.exact(name) != NameTable.NONE);
    ignored.forEach(name -> entries.add(new NameTable.Entry(name, count)));
    table = new NameTable(entries);
    keywords = NameTable.withoutTrailingUnderscore(entries);
    refusesUnknown = options.strict() && !model.ignoresUnknown();
    assembler = new ObjectAssembler(creator, properties, names, slots, options.strict());
  }

  @Override
  public Object decode(JsonInput in) throws IOException {
    int start = in.position();
    @Nullable Object[] values = assembler.newValues();
    boolean[] loose = null;
    int expected = 0;
    for (boolean more = in.enter('{'); more; more = in.next('}')) {
      int key = in.position();
      int index = expected;
      // Keys mostly come in the order of declaration, so the next one is tried first.
      if (index < tokens.length && in.syntax.has(tokens[index], heads[index], key)) {
        in.moveTo(in.syntax.skipSpace(key + tokens[index].length));
      } else {
        index = takeKey(in);
        if (index < 0) {
          loose = loose != null ? loose : new boolean[slots.length];
          expected = readLoose(in, key, values, loose, expected);
          continue;
        } else if (index == slots.length) {
          in.skip();
          continue;
        }
      }
      values[index] = read(index, in);
      if (loose != null) {
        loose[index] = false;
      }
      expected = index + 1;
    }
    return assembler.assemble(values, start);
  }

  private @Nullable Object read(int index, JsonInput in) throws IOException {
    try {
      return slots[index].read(in);
    } catch (MismatchException e) {
      throw e.under("." + names[index]);
    }
  }

  /** Moves from a key to its value, and returns the index that it names exactly. */
  private int takeKey(JsonInput in) throws IOException {
    int key = in.position();
    in.requireKey();
    int end = in.syntax.plainRun(key + 1);
    if (in.syntax.at(end) == '"') {
      in.moveTo(in.syntax.colon(end + 1));
      return table.exact(in.text(), key + 1, end);
    }
    in.moveTo(in.syntax.key(key));
    return table.exact(in.keyAt(key));
  }

  /**
   * Reads or skips the value of a key that is no exact name, and returns the index to expect next.
   * {@code loose} marks the values that an exact key may still replace.
   */
  private int readLoose(
      JsonInput in, int key, @Nullable Object[] values, boolean[] loose, int expected)
      throws IOException {
    int end = in.syntax.plainRun(key + 1);
    int index =
        in.syntax.at(end) == '"'
            ? table.loose(in.text(), key + 1, end)
            : table.loose(in.keyAt(key));
    if (index == NameTable.NONE && keywords != null) {
      index = keywords.loose(in.keyAt(key));
    }
    if (index == NameTable.AMBIGUOUS) {
      throw refusal(in, key, "could mean several properties of %s; name one with @JsonProperty");
    } else if (index == NameTable.NONE && refusesUnknown && !in.isEnvelopeFlag(key)) {
      throw refusal(in, key, "is no property of %s (strictJson)");
    } else if (index == NameTable.NONE
        || index == slots.length
        || (values[index] != ObjectAssembler.MISSING && !loose[index])) {
      in.skip();
      return expected;
    }
    int depth = in.depth();
    try {
      values[index] = read(index, in);
      loose[index] = true;
    } catch (MismatchException e) {
      // In {"ID":"a7","id":7} the first member is another one, and need not fit.
      if (!hasLaterExactKey(in, key, index)) {
        throw e;
      }
      // The exact key will fill this. Until then other spellings are skipped, so that each of a
      // million of them does not look ahead again.
      values[index] = null;
      loose[index] = false;
      in.resumeBefore(in.keys().next(key), depth);
    }
    return index + 1;
  }

  private boolean hasLaterExactKey(JsonInput in, int key, int index) throws IOException {
    KeyPositions keys = in.keys();
    for (int later = keys.next(key); later != 0; later = keys.next(later)) {
      if (table.exact(in.keyAt(later)) == index) {
        return true;
      }
    }
    return false;
  }

  private MismatchException refusal(JsonInput in, int key, String problem) throws IOException {
    return new MismatchException(
        "the member "
            + MismatchException.quoted(in.keyAt(key))
            + ' '
            + problem.replace("%s", type.getName()),
        key,
        null);
  }
}
