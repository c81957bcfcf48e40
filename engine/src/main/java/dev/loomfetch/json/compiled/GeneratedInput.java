package dev.loomfetch.json.compiled;

import com.dslplatform.json.DslJson;
import com.dslplatform.json.JsonReader;
import dev.loomfetch.json.bind.JsonInput;
import dev.loomfetch.json.bind.ValueSlot;
import dev.loomfetch.json.syntax.KeyPositions;
import dev.loomfetch.json.syntax.StringEscapes;
import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The text as generated code reads it: DSL-JSON's reader over a private copy, kept in step with the
 * codec's own {@link JsonInput}. That reader (2.0.2) skips over much that is malformed, has no
 * depth limit and decodes broken UTF-8, so the whole text is checked first. It expects to have just
 * taken the first byte of a value, where {@code JsonInput} stands before it.
 */
final class GeneratedInput {
  final JsonReader<?> reader;
  private final JsonInput source;
  private final byte[] text;

  private GeneratedInput(JsonInput source, DslJson<?> dsl) throws IOException {
    source.checkWhole();
    this.source = source;
    text = StringEscapes.withPlainKeys(source.text());
    // DslJson.deserialize would fill a ThreadLocal with 4 KiB that a virtual thread never reuses.
    reader = dsl.newReader(text);
  }

  /** Returns the one instance for {@code source}, ready for the value at which that stands. */
  static GeneratedInput at(JsonInput source, DslJson<?> dsl) throws IOException {
    GeneratedInput in =
        source.companion() instanceof GeneratedInput known
            ? known
            : new GeneratedInput(source, dsl);
    source.keepCompanion(in);
    in.advanceTo(source.position() + 1);
    return in;
  }

  /** Moves the codec's input past what generated code has read. */
  void handBack() {
    source.moveTo(reader.getCurrentIndex());
  }

  /** Lets the codec read the value whose first byte generated code has just taken. */
  @Nullable Object readWith(ValueSlot slot) throws IOException {
    source.moveTo(position());
    Object value = slot.read(source);
    advanceTo(source.position());
    return value;
  }

  private void advanceTo(int index) throws IOException {
    while (reader.getCurrentIndex() < index) {
      reader.read();
    }
  }

  /** Returns the copy, which may be changed ahead of the reader. */
  byte[] text() {
    return text;
  }

  /** Replaces a token ahead of the reader. Spaces make up the length, so positions stay true. */
  void overwrite(int from, int to, byte[] token) {
    System.arraycopy(token, 0, text, from, token.length);
    Arrays.fill(text, from + token.length, to, (byte) ' ');
  }

  KeyPositions keys() throws IOException {
    return source.keys();
  }

  /** Returns the position of the byte that was taken last. */
  int position() {
    return reader.getCurrentIndex() - 1;
  }
}
