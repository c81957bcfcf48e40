package dev.loomfetch.json.bind;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.loomfetch.json.syntax.JsonSyntax;
import dev.loomfetch.json.syntax.KeyPositions;
import dev.loomfetch.json.syntax.NameTable;
import dev.loomfetch.json.syntax.StringEscapes;
import java.io.IOException;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * A cursor in one JSON text, which checks the syntax of all that it passes. A decoder finds it at
 * the first byte of a value, and leaves it just after that value.
 */
public final class JsonInput {
  final JsonSyntax syntax;
  private final byte[] text;
  private final int maxDepth;
  private int position;
  private int depth;
  private long zerosSpeltOut;

  /** Present once the whole text has been checked. */
  private @Nullable KeyPositions keys;

  private @Nullable Object companion;

  /** A member of the outermost object that the envelope check has read, or null. */
  @Nullable String envelopeFlag;

  /** Starts at the first byte of the text's value. */
  public JsonInput(byte[] utf8, int maxDepth) {
    text = utf8;
    syntax = new JsonSyntax(utf8);
    this.maxDepth = maxDepth;
    position = syntax.start();
  }

  /** Returns the text, which must not be changed. */
  public byte[] text() {
    return text;
  }

  /** Returns the position of the next byte. */
  public int position() {
    return position;
  }

  /** Moves past text that the caller has checked. */
  public void moveTo(int position) {
    this.position = position;
  }

  /** Counts zeros that an exponent stood for, and returns how many this read has made so far. */
  long countZeros(int zeros) {
    zerosSpeltOut += zeros;
    return zerosSpeltOut;
  }

  /** Returns whether {@code key}, of the object being read, is the envelope's flag. */
  boolean isEnvelopeFlag(int key) throws IOException {
    return envelopeFlag != null && depth == 1 && NameTable.of(envelopeFlag).loose(keyAt(key)) == 0;
  }

  int depth() {
    return depth;
  }

  /** Gives up a half-read value, and goes to the comma before a later key at {@code depth}. */
  void resumeBefore(int key, int depth) {
    position = key;
    while (text[position] != ',') {
      position--;
    }
    this.depth = depth;
  }

  /** Checks the whole text, ahead of the cursor too. Only the first call does any work. */
  public void checkWhole() throws IOException {
    keys();
  }

  /** Returns the means to look ahead, having checked the whole text. */
  public KeyPositions keys() throws IOException {
    if (keys == null) {
      syntax.checkWhole(maxDepth);
      keys = new KeyPositions(text);
    }
    return keys;
  }

  /** Returns what {@link GeneratedCode} keeps for the length of this read, or null. */
  public @Nullable Object companion() {
    return companion;
  }

  /** Sets what {@link #companion} returns. */
  public void keepCompanion(Object companion) {
    this.companion = companion;
  }

  /** Returns the next byte, or 0 at the end. */
  int peek() {
    return syntax.at(position);
  }

  boolean isAtNumber() {
    return peek() == '-' || NumberTypes.isDigit(peek());
  }

  @SuppressWarnings("deprecation") // That constructor is right for ASCII, and only copies.
  String string(String expected) throws IOException {
    if (peek() != '"') {
      throw unexpected(expected);
    }
    int from = position + 1;
    int to = syntax.plainRun(from);
    if (syntax.at(to) == '"') {
      position = to + 1;
      return new String(text, 0, from, to - from);
    }
    position = syntax.string(position);
    return StringEscapes.decode(text, from, position - 1);
  }

  /** Reads a string, or a number or a boolean as it is spelt. */
  String scalarText(String expected) throws IOException {
    int first = peek();
    if (first == '"' || first == '{' || first == '[' || first == 'n') {
      return string(expected);
    }
    int from = position;
    skip();
    return new String(text, from, position - from, ISO_8859_1);
  }

  /** Reads true or false, also in quotes and in any case, or 1 or 0. */
  boolean bool() throws IOException {
    int start = position;
    int first = peek();
    if (first == 't' || first == 'f') {
      position = syntax.literal(start, first == 't' ? "true" : "false");
      return first == 't';
    }
    return switch (scalarText("a boolean").toLowerCase(Locale.ROOT)) {
      case "true", "1" -> true;
      case "false", "0" -> false;
      default -> {
        position = start;
        throw unexpected("a boolean");
      }
    };
  }

  void skip() throws IOException {
    position = syntax.value(position, maxDepth - depth);
  }

  /** Enters an array or an object and returns true, or passes an empty one and returns false. */
  boolean enter(char opener) throws IOException {
    if (peek() != opener) {
      throw unexpected(opener == '[' ? "an array" : "an object");
    } else if (depth >= maxDepth) {
      throw JsonSyntax.tooDeep(maxDepth, position);
    }
    position = syntax.skipSpace(position + 1);
    if (peek() == (opener == '[' ? ']' : '}')) {
      position++;
      return false;
    }
    depth++;
    return true;
  }

  /** Moves to the next item and returns true, or passes {@code closer} and returns false. */
  boolean next(char closer) throws IOException {
    int i = syntax.skipSpace(position);
    int found = syntax.at(i);
    if (found == ',') {
      position = syntax.skipSpace(i + 1);
      return true;
    } else if (found != closer) {
      throw syntax.malformed("expected ',' or '" + closer + "'", i);
    }
    position = i + 1;
    depth--;
    return false;
  }

  void requireKey() throws IOException {
    if (peek() != '"') {
      throw syntax.malformed("expected a key in double quotes", position);
    }
  }

  /** Returns the key whose opening quote is at {@code quote}, without moving. */
  String keyAt(int quote) throws IOException {
    return StringEscapes.decode(text, quote + 1, syntax.string(quote) - 1);
  }

  /** Moves from the end of a key to its value. */
  void colon() throws IOException {
    position = syntax.colon(position);
  }

  /** Checks that only white space is left. */
  void end() throws IOException {
    syntax.end(position);
  }

  /** Returns the failure for a next value that is of the wrong kind. */
  MismatchException unexpected(String expected) {
    String found =
        switch (peek()) {
          case '"' -> "a string";
          case '{' -> "an object";
          case '[' -> "an array";
          case 't', 'f' -> "a boolean";
          case 'n' -> "null";
          default -> "a number";
        };
    return new MismatchException("expected " + expected + " but found " + found, position, null);
  }
}
