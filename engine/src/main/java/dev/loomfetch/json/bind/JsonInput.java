package dev.loomfetch.json.bind;

import com.dslplatform.json.JsonReader;
import dev.loomfetch.json.syntax.JsonSyntax;
import dev.loomfetch.json.syntax.KeyPositions;
import dev.loomfetch.json.syntax.StringEscapes;
import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One read of one checked text. As everywhere in DSL-JSON, a value is decoded when the reader has
 * just taken its first byte. Text that is known to be well formed needs no checks of punctuation.
 */
public final class JsonInput {
  public final JsonReader<JsonInput> reader;
  private final boolean plain;
  private byte[] text;
  private boolean ownsText;
  private @Nullable KeyPositions keys;

  /** Checks the whole text, and stops at the first byte of its value. */
  public JsonInput(GeneratedCode generated, byte[] utf8, int maxDepth) throws IOException {
    JsonSyntax syntax = new JsonSyntax(utf8);
    int start = syntax.start();
    syntax.end(syntax.value(start, maxDepth));
    plain = syntax.sawOnlyPlainText();
    ownsText = syntax.sawEscapedKeys();
    text = ownsText ? StringEscapes.withPlainKeys(utf8) : utf8;
    // DslJson.deserialize would fill a ThreadLocal with 4 KiB that a virtual thread never reuses.
    reader = generated.newReader(text);
    advanceTo(start + 1);
  }

  private void advanceTo(int index) throws IOException {
    while (reader.getCurrentIndex() < index) {
      reader.read();
    }
  }

  public byte[] text() {
    return text;
  }

  /** Returns the text in an array that may be changed. */
  public byte[] writableText() throws IOException {
    if (!ownsText) {
      int index = reader.getCurrentIndex();
      text = text.clone();
      ownsText = true;
      reader.process(text, text.length);
      advanceTo(index);
    }
    return text;
  }

  /** Replaces a token ahead of the reader. Spaces make up the length, so positions stay true. */
  public void overwrite(int from, int to, byte[] token) throws IOException {
    byte[] target = writableText();
    System.arraycopy(token, 0, target, from, token.length);
    Arrays.fill(target, from + token.length, to, (byte) ' ');
  }

  public KeyPositions keys() throws IOException {
    if (keys == null) {
      keys = new KeyPositions(text);
    }
    return keys;
  }

  /** Returns the position of the byte that was taken last. */
  public int position() {
    return reader.getCurrentIndex() - 1;
  }

  @SuppressWarnings("deprecation") // That constructor is right for ASCII, and only copies.
  String string(String expected) throws IOException {
    if (reader.last() != '"') {
      throw unexpected(expected);
    }
    int from = reader.getCurrentIndex();
    // This passes over the string, which readString would copy into a char[] that it keeps growing.
    reader.calcWeakHash();
    int to = position();
    return plain ? new String(text, 0, from, to - from) : StringEscapes.decode(text, from, to);
  }

  /** Enters an array or an object, and returns whether it has a first item. */
  boolean enter(char opener) throws IOException {
    if (reader.last() != opener) {
      throw unexpected(opener == '[' ? "an array" : "an object");
    }
    byte first = reader.getNextToken();
    return first != ']' && first != '}';
  }

  /** Moves from the end of an item to the next, and returns false if there is none. */
  boolean next() throws IOException {
    if (reader.getNextToken() != ',') {
      return false;
    }
    reader.getNextToken();
    return true;
  }

  /** Moves from the end of a key to its value. */
  public void colon() throws IOException {
    reader.getNextToken();
    reader.getNextToken();
  }

  /** Returns the failure for a value of the wrong kind, of which only the first byte is taken. */
  MismatchException unexpected(String expected) {
    String found =
        switch (reader.last()) {
          case '"' -> "a string";
          case '{' -> "an object";
          case '[' -> "an array";
          case 't', 'f' -> "a boolean";
          case 'n' -> "null";
          default -> "a number";
        };
    return new MismatchException("expected " + expected + " but found " + found, position(), null);
  }
}
