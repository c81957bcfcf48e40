package dev.loomfetch.json;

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
    syntax.end(syntax.value(start, Integer.MAX_VALUE));
    if (utf8[start] != '{') {
      return null;
    }
    int from = 0;
    int to = 0;
    for (int key = syntax.skipSpace(start + 1); syntax.at(key) == '"'; ) {
      int value = syntax.key(key);
      int end = syntax.value(value, Integer.MAX_VALUE);
      if (Escapes.decode(utf8, key + 1, syntax.string(key) - 1).equals(name)) {
        from = value;
        to = end;
      }
      key = syntax.skipSpace(syntax.skipSpace(end) + 1);
    }
    return to == 0 ? null : Arrays.copyOfRange(utf8, from, to);
  }
}
