package dev.loomfetch.content;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.GuardException;
import dev.loomfetch.Response;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Reads lines ended by LF, CRLF or CR, giving each as soon as its last byte has arrived. */
public final class LineReader {
  /** What the lines hold, which decides how their bytes become text. */
  public enum Format {
    /** The reply's charset; other bytes become the replacement character. */
    TEXT,
    /** The reply's charset, or UTF-16 by its zero bytes; other bytes are an error. */
    JSON,
    /**
     * UTF-8 whatever the label, as the WHATWG HTML standard says in section 9.2.6. The label is
     * used only for a line that cannot be UTF-8, which would otherwise be lost.
     */
    EVENTS
  }

  private static final int SAMPLE_BYTES = 512;

  private final Response response;
  private final int maxBytes;
  private final Format format;
  private final char[] buffer = new char[4096];
  private @Nullable Reader reader;

  /** Set if the buffer holds one char for each byte, and each line is decoded on its own. */
  private @Nullable Charset doubtedLabel;

  private int position;
  private int end;
  private boolean afterCarriageReturn;
  private boolean unterminated;
  private long lineNumber;
  private long lineBytes;

  /** Reads the body of {@code response}, and refuses a line of more than {@code maxBytes}. */
  public LineReader(Response response, int maxBytes, Format format) {
    this.response = response;
    this.maxBytes = maxBytes;
    this.format = format;
  }

  /** Returns the next line, or null at the end. */
  public @Nullable String next() throws IOException {
    return next(0);
  }

  /** Returns the next line, counting {@code held} bytes of the same event against the limit. */
  @Nullable String next(long held) throws IOException {
    StringBuilder line = new StringBuilder();
    lineBytes = 0;
    while (position < end || fill()) {
      if (afterCarriageReturn && buffer[position] == '\n') {
        position++;
      }
      afterCarriageReturn = false;
      int start = position;
      for (char c; position < end && (c = buffer[position]) != '\n' && c != '\r'; position++) {
        lineBytes +=
            c < 0x80 || doubtedLabel != null ? 1 : c < 0x800 || Character.isSurrogate(c) ? 2 : 3;
      }
      if (held + lineBytes > maxBytes) {
        throw new GuardException(
            GuardException.Rule.SIZE,
            "got a line or an event of more than " + maxBytes + " bytes (maxEventBytes)");
      }
      line.append(buffer, start, position - start);
      if (position < end) {
        afterCarriageReturn = buffer[position++] == '\r';
        return finish(line);
      }
    }
    String last = finish(line);
    unterminated |= !last.isEmpty();
    return last.isEmpty() ? null : last;
  }

  private String finish(StringBuilder line) {
    boolean marked = lineNumber++ == 0 && !line.isEmpty() && line.charAt(0) == 0xfeff;
    String text = line.substring(marked ? 1 : 0);
    return doubtedLabel == null ? text : utf8OrElse(text.getBytes(ISO_8859_1), doubtedLabel);
  }

  private static String utf8OrElse(byte[] line, Charset label) {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(line)).toString();
    } catch (CharacterCodingException e) {
      return new String(line, label);
    }
  }

  /** Returns the number of the line last returned, from 1. */
  public long lineNumber() {
    return lineNumber;
  }

  long lineBytes() {
    return lineBytes;
  }

  /** Returns whether the body ended before the last line did. */
  boolean endedInsideALine() {
    return unterminated;
  }

  private boolean fill() throws IOException {
    if (reader == null) {
      reader = open();
    }
    position = 0;
    end = Math.max(0, reader.read(buffer));
    return end > 0;
  }

  /** Looks for a byte order mark, waiting for more bytes only if the first could begin one. */
  private Reader open() throws IOException {
    PushbackInputStream body = new PushbackInputStream(response.bodyStream(), SAMPLE_BYTES);
    if (response.headers().contains("Content-Encoding")) {
      refuseIfStillCoded(body);
    }
    boolean json = format == Format.JSON;
    byte[] start = new byte[4];
    int count = body.readNBytes(start, 0, 1);
    if (count == 1 && start[0] <= 0 && (start[0] == (byte) 0xef || start[0] >= (byte) 0xfe)) {
      count += body.readNBytes(start, 1, 3);
    } else if (count == 1 && json) {
      count += body.readNBytes(start, 1, 1);
    }
    body.unread(start, 0, count);
    byte[] seen = Arrays.copyOf(start, count);
    Charset charset = json ? JsonReplies.charset(response, seen) : response.charset(seen);
    boolean wideMark = count > 1 && (start[0] & 0xfe) == 0xfe;
    if (format == Format.EVENTS && !charset.equals(UTF_8) && !wideMark) {
      doubtedLabel = charset;
      charset = ISO_8859_1;
    }
    CodingErrorAction onError = json ? CodingErrorAction.REPORT : CodingErrorAction.REPLACE;
    return new InputStreamReader(
        body, charset.newDecoder().onMalformedInput(onError).onUnmappableCharacter(onError));
  }

  /** {@link Response#text()} tells a coding that was not undone from a false label. */
  private void refuseIfStillCoded(PushbackInputStream body) throws IOException {
    byte[] sample = new byte[SAMPLE_BYTES];
    int count = Math.max(0, body.read(sample));
    body.unread(sample, 0, count);
    String unused = response.toBuilder().body(Arrays.copyOf(sample, count)).build().text();
  }
}
