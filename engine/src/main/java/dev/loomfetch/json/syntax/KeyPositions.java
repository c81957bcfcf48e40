package dev.loomfetch.json.syntax;

import java.io.IOException;
import java.util.Arrays;

/**
 * Walks the keys of any object in a checked text, for readers that must look ahead. A key is given
 * as the position of its opening quote, and 0 means that there is none.
 *
 * <p>Passing over a value to reach the next key needs no memory, but a reader that does so at every
 * level of a deep text reads the innermost bytes once for each level. So after a few times the
 * text's length, this builds an index of all keys, and the total time stays linear.
 */
public final class KeyPositions {
  private static final int PASSES_BEFORE_INDEX = 8;

  private final byte[] text;
  private final JsonSyntax syntax;
  private long bytesLeftToPass;

  // The index: all keys in the order of the text, and for each the next key of the same object.
  private int[] keys = {};
  private int[] nextKeys = {};
  private int size;

  /** Takes a text that {@link JsonSyntax#checkWhole} has passed. */
  public KeyPositions(byte[] text) {
    this.text = text;
    syntax = new JsonSyntax(text);
    bytesLeftToPass = (long) PASSES_BEFORE_INDEX * text.length;
  }

  /** Returns the first key of the object that opens at {@code brace}. */
  public int first(int brace) {
    int i = syntax.skipSpace(brace + 1);
    return syntax.at(i) == '"' ? i : 0;
  }

  /** Returns the key that follows {@code key} in the same object. */
  public int next(int key) throws IOException {
    if (bytesLeftToPass > 0) {
      int end = syntax.skipSpace(syntax.value(syntax.key(key), Integer.MAX_VALUE));
      bytesLeftToPass -= end - key;
      return syntax.at(end) == ',' ? syntax.skipSpace(end + 1) : 0;
    }
    if (size == 0) {
      buildIndex();
    }
    return nextKeys[Arrays.binarySearch(keys, 0, size, key)];
  }

  private void buildIndex() throws IOException {
    int[] latestEntry = new int[16];
    int depth = 0;
    int i = 0;
    while (i < text.length) {
      int end = text[i] == '"' ? syntax.string(i) : i + 1;
      if (text[i] == '"' && syntax.at(syntax.skipSpace(end)) == ':') {
        if (latestEntry[depth] >= 0) {
          nextKeys[latestEntry[depth]] = i;
        }
        latestEntry[depth] = add(i);
      } else if (text[i] == '{') {
        depth++;
        latestEntry =
            depth < latestEntry.length ? latestEntry : Arrays.copyOf(latestEntry, depth * 2);
        latestEntry[depth] = -1;
      } else if (text[i] == '}') {
        depth--;
      }
      i = end;
    }
  }

  private int add(int key) {
    if (size == keys.length) {
      keys = Arrays.copyOf(keys, 64 + size + size / 2);
      nextKeys = Arrays.copyOf(nextKeys, keys.length);
    }
    keys[size] = key;
    return size++;
  }
}
