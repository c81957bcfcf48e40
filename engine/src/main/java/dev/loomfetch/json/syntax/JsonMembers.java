package dev.loomfetch.json.syntax;

import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Cuts one member out of a JSON object, so that an envelope can be opened for any codec. */
public final class JsonMembers {
  private JsonMembers() {}

  /**
   * Returns the raw bytes of the value of the top-level member {@code name}. The last of several
   * wins. Returns null if there is none, or if the text is not an object.
   *
   * @throws IOException if any of the text is malformed; the message gives the position
   */
  public static byte @Nullable [] find(byte[] utf8, String name) throws IOException {
    JsonSyntax syntax = new JsonSyntax(utf8);
    int start = syntax.start();
    if (syntax.at(start) != '{' || syntax.at(syntax.skipSpace(start + 1)) == '}') {
      syntax.end(syntax.value(start, Integer.MAX_VALUE));
      return null;
    }
    int from = 0;
    int to = 0;
    int separator = start;
    do {
      int key = syntax.skipSpace(separator + 1);
      int value = syntax.key(key);
      int end = syntax.value(value, Integer.MAX_VALUE);
      if (StringEscapes.decode(utf8, key + 1, syntax.string(key) - 1).equals(name)) {
        from = value;
        to = end;
      }
      separator = syntax.skipSpace(end);
    } while (syntax.at(separator) == ',');
    if (syntax.at(separator) != '}') {
      throw syntax.malformed("expected ',' or '}'", separator);
    }
    syntax.end(separator + 1);
    return to == 0 ? null : Arrays.copyOfRange(utf8, from, to);
  }
}
