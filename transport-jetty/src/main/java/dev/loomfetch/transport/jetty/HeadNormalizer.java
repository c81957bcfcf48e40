package dev.loomfetch.transport.jetty;

import dev.loomfetch.transport.support.WireFailures;
import java.nio.ByteBuffer;

/**
 * Rewrites an HTTP/1.1 reply's head in place before Jetty parses it: a folded line is joined (RFC
 * 9112, section 5.2), and white space before a colon is dropped. So are spaces after a chunk's
 * size, which Jetty 12.1 takes for the end of the connection.
 *
 * <p>Jetty 12.1 can allow the first two itself. But it copies the whole value again for each folded
 * line, which takes seconds of its selector's time, and it would allow the space in a framing
 * header too.
 */
final class HeadNormalizer {
  private enum State {
    BEFORE_STATUS,
    STATUS,
    AFTER_STATUS,
    LINE_START,
    NAME,
    AFTER_NAME,
    VALUE,
    FOLD,
    CHUNK_SIZE,
    CHUNK_PADDING,
    CHUNK_SIZE_END,
    CHUNK_DATA,
    /** Nothing more of this reply is rewritten. */
    BODY
  }

  private static final String CODING = "Transfer-Encoding";

  private final int maxBytes;
  private final StringBuilder name = new StringBuilder();
  private State state = State.BODY;
  private boolean interim;
  private boolean chunked;
  private int dropped;

  /** The size read so far, or -1 before its first digit; then the data and CRLF still to come. */
  private long chunkBytes;

  HeadNormalizer(int maxBytes) {
    this.maxBytes = maxBytes;
  }

  void expectHead() {
    state = State.BEFORE_STATUS;
    dropped = 0;
  }

  /**
   * Rewrites from index {@code from} to the limit, which it may lower. If those bytes end in a
   * value's line end, only the next byte can tell whether that is a fold. It is then cut off and
   * returned, and has to come first in the next call.
   */
  String rewrite(ByteBuffer buffer, int from) {
    int limit = buffer.limit();
    int read = from;
    int write = from;
    while (read < limit && (state != State.BODY || read != write)) {
      if (state == State.CHUNK_DATA) {
        int count = (int) Math.min(chunkBytes, limit - read);
        if (read != write) {
          buffer.put(write, buffer, read, count);
        }
        read += count;
        write += count;
        chunkBytes -= count;
        if (chunkBytes == 0) {
          expectChunk();
        }
        continue;
      }
      if (state == State.VALUE && read == write) {
        // Most of a head is values, which stay as they are up to their line's end.
        while (read < limit - 1 && buffer.get(read) != '\r' && buffer.get(read) != '\n') {
          read++;
        }
        write = read;
      }
      byte next = buffer.get(read);
      if (state == State.FOLD && !isBlank(next)) {
        state = State.VALUE;
      }
      if (state == State.VALUE && (next == '\r' || next == '\n')) {
        int after = next == '\r' ? read + 2 : read + 1;
        if (after >= limit && (read + 1 == limit || buffer.get(read + 1) == '\n')) {
          buffer.limit(write);
          return next == '\n' ? "\n" : read + 1 == limit ? "\r" : "\r\n";
        } else if (buffer.get(after - 1) == '\n' && isBlank(buffer.get(after))) {
          drop(after - read);
          read = after + 1;
          buffer.put(write++, (byte) ' ');
          state = State.FOLD;
          continue;
        }
      }
      read++;
      if (!keeps(next)) {
        drop(1);
      } else if (++write != read) {
        buffer.put(write - 1, next);
      }
    }
    buffer.limit(limit - (read - write));
    return "";
  }

  /** Moves past one byte, and returns whether Jetty should see it. */
  private boolean keeps(byte next) {
    switch (state) {
      case BEFORE_STATUS -> state = next == ' ' ? State.STATUS : state;
      case STATUS -> {
        interim = next == '1';
        chunked = false;
        state = next == ' ' ? state : State.AFTER_STATUS;
      }
      case AFTER_STATUS, VALUE -> state = next == '\n' ? State.LINE_START : state;
      case LINE_START -> {
        if (next == '\n' && chunked && !interim) {
          expectChunk();
        } else if (next == '\n') {
          state = interim ? State.BEFORE_STATUS : State.BODY;
        } else if (next != '\r') {
          name.setLength(0);
          name.append((char) next);
          state = isBlank(next) ? State.VALUE : State.NAME;
        }
      }
      case NAME -> {
        if (isBlank(next)) {
          WireFailures.refuseSpaceAfterFramingName(name.toString());
          state = State.AFTER_NAME;
          return false;
        }
        if (next == ':') {
          state = State.VALUE;
          // Any other coding than chunked alone is refused later.
          chunked |= name.length() == CODING.length() && CODING.equalsIgnoreCase(name.toString());
        }
        // No framing header has a longer name.
        if (name.length() < 32) {
          name.append((char) next);
        }
      }
      case AFTER_NAME -> {
        if (next != ':' && !isBlank(next)) {
          throw WireFailures.malformed("a space in a header's name");
        }
        state = next == ':' ? State.VALUE : state;
        return next == ':';
      }
      case FOLD -> {
        return false;
      }
      case CHUNK_SIZE, CHUNK_PADDING -> {
        return keepsInSize(next);
      }
      case CHUNK_SIZE_END -> {
        state = next == '\n' && chunkBytes > 0 ? State.CHUNK_DATA : State.BODY;
        chunkBytes += 2;
      }
      case CHUNK_DATA, BODY -> {}
    }
    return true;
  }

  private void expectChunk() {
    state = State.CHUNK_SIZE;
    chunkBytes = -1;
    dropped = 0;
  }

  /**
   * Follows only digits, padding and CRLF. After anything else, such as an extension, the rest is
   * left to Jetty, so that the two cannot disagree on which bytes are data.
   */
  private boolean keepsInSize(byte next) {
    int digit = Character.digit(next, 16);
    if (isBlank(next) && chunkBytes >= 0) {
      state = State.CHUNK_PADDING;
      return false;
    } else if (digit >= 0 && state == State.CHUNK_PADDING) {
      throw WireFailures.malformed("a space inside a chunk's size");
    } else if (digit >= 0 && chunkBytes <= Integer.MAX_VALUE) {
      chunkBytes = Math.max(chunkBytes, 0) * 16 + digit;
    } else {
      state = next == '\r' ? State.CHUNK_SIZE_END : State.BODY;
    }
    return true;
  }

  /** Jetty counts only the bytes that it sees. */
  private void drop(int bytes) {
    dropped += bytes;
    if (dropped > maxBytes) {
      throw WireFailures.headersTooLarge();
    }
  }

  private static boolean isBlank(byte next) {
    return next == ' ' || next == '\t';
  }
}
