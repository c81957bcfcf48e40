package dev.loomfetch.json.syntax;

import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Finds the members of a JSON object without decoding their values, so that an envelope can be
 * opened for any codec and in constant memory.
 */
public final class JsonMembers {
  /** Hears of one member, whose value is the bytes from {@code from} to {@code to}. */
  @FunctionalInterface
  public interface Visitor {
    /** Is called for each member, in the order of the text. */
    void member(String name, int from, int to);
  }

  private JsonMembers() {}

  /**
   * Returns the raw bytes of the value of the top-level member {@code name}, in any spelling. An
   * exact name wins, and then the last of several. Returns null if there is none, or if the text is
   * not an object.
   *
   * @throws IOException if any of the text is malformed; the message gives the position
   */
  public static byte @Nullable [] find(byte[] utf8, String name) throws IOException {
    NameTable spellings = NameTable.of(name);
    var best =
        new Visitor() {
          int start;
          int end;
          boolean exact;

          @Override
          public void member(String key, int from, int to) {
            if (key.equals(name) || (!exact && spellings.loose(key) == 0)) {
              start = from;
              end = to;
              exact = key.equals(name);
            }
          }
        };
    forEach(utf8, best);
    return best.end == 0 ? null : Arrays.copyOfRange(utf8, best.start, best.end);
  }

  /**
   * Checks the whole text, and visits its members if it is an object.
   *
   * @throws IOException if any of the text is malformed; the message gives the position
   */
  public static void forEach(byte[] utf8, Visitor visitor) throws IOException {
    JsonSyntax syntax = new JsonSyntax(utf8);
    int separator = syntax.start();
    if (syntax.at(separator) != '{' || syntax.at(syntax.skipSpace(separator + 1)) == '}') {
      syntax.checkWhole(Integer.MAX_VALUE);
      return;
    }
    do {
      int key = syntax.skipSpace(separator + 1);
      int value = syntax.key(key);
      int end = syntax.value(value, Integer.MAX_VALUE);
      visitor.member(StringEscapes.decode(utf8, key + 1, syntax.string(key) - 1), value, end);
      separator = syntax.skipSpace(end);
    } while (syntax.at(separator) == ',');
    if (syntax.at(separator) != '}') {
      throw syntax.malformed("expected ',' or '}'", separator);
    }
    syntax.end(separator + 1);
  }
}
