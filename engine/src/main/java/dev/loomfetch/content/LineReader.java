package dev.loomfetch.content;

import dev.loomfetch.GuardException;
import dev.loomfetch.Response;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Reads lines ended by LF, CRLF or CR, giving each as soon as its last byte has arrived. */
public final class LineReader {
  private final Response response;
  private final int maxBytes;
  private final boolean json;
  private final char[] buffer = new char[4096];
  private @Nullable Reader reader;
  private int position;
  private int end;
  private boolean afterCarriageReturn;
  private boolean unterminated;
  private long lineNumber;
  private long lineBytes;

  /**
   * Reads the body of {@code response}. For {@code json}, bytes that are not of the charset are an
   * error; other text gets the replacement character.
   */
  public LineReader(Response response, int maxBytes, boolean json) {
    this.response = response;
    this.maxBytes = maxBytes;
    this.json = json;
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
        lineBytes += c < 0x80 ? 1 : c < 0x800 || Character.isSurrogate(c) ? 2 : 3;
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
    unterminated = !last.isEmpty();
    return last.isEmpty() ? null : last;
  }

  private String finish(StringBuilder line) {
    boolean marked = lineNumber++ == 0 && !line.isEmpty() && line.charAt(0) == 0xfeff;
    return line.substring(marked ? 1 : 0);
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
    PushbackInputStream body = new PushbackInputStream(response.bodyStream(), 4);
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
    CodingErrorAction onError = json ? CodingErrorAction.REPORT : CodingErrorAction.REPLACE;
    return new InputStreamReader(
        body, charset.newDecoder().onMalformedInput(onError).onUnmappableCharacter(onError));
  }
}
