package dev.loomfetch.json.syntax;

import java.io.IOException;
import java.util.Arrays;

/** Where the keys of every object in a checked text stand, found in one pass. */
public final class KeyPositions {
  // An entry is a position, and the entry of the next key of the same object or else 0. An object
  // has an entry too, before those of its keys, and entries are in the order of the text.
  private int[] positions = new int[64];
  private int[] links = new int[64];
  private int size;

  public KeyPositions(byte[] text) throws IOException {
    JsonSyntax syntax = new JsonSyntax(text);
    int[] newest = new int[16];
    int depth = 0;
    int i = 0;
    while (i < text.length) {
      if (text[i] == '"') {
        int end = syntax.string(i);
        if (syntax.at(syntax.skipSpace(end)) == ':') {
          int key = add(i);
          links[newest[depth]] = key;
          newest[depth] = key;
        }
        i = end;
        continue;
      }
      if (text[i] == '{') {
        depth++;
        newest = depth < newest.length ? newest : Arrays.copyOf(newest, depth * 2);
        newest[depth] = add(i);
      } else if (text[i] == '}') {
        depth--;
      }
      i++;
    }
  }

  private int add(int position) {
    if (size == positions.length) {
      positions = Arrays.copyOf(positions, size * 2);
      links = Arrays.copyOf(links, size * 2);
    }
    positions[size] = position;
    return size++;
  }

  /** Returns the entry of the first key of the object that opens at {@code position}, or 0. */
  public int first(int position) {
    return links[Arrays.binarySearch(positions, 0, size, position)];
  }

  /** Returns the entry of the next key of the same object, or 0. */
  public int next(int entry) {
    return links[entry];
  }

  /** Returns where the opening quote of a key stands. */
  public int position(int entry) {
    return positions[entry];
  }
}
