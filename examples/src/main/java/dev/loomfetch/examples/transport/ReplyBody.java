package dev.loomfetch.examples.transport;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A reply's body without its framing. The response closes it once, at its end or before. */
final class ReplyBody extends InputStream {
  /** Ends the exchange; {@code whole} says that the body was read to the end of its framing. */
  interface Release {
    void run(boolean whole);
  }

  static final long CHUNKED = -1;
  static final long UNTIL_CLOSE = -2;

  private static final int MAX_FRAMING_BYTES = 16 * 1024;
  private static final Pattern CHUNK_SIZE = Pattern.compile("(\\p{XDigit}{1,15})\\s*(;.*)?");

  private final InputStream in;
  private final long framing;
  private final Release release;
  private long remaining;
  private boolean afterChunk;
  private volatile boolean whole;

  ReplyBody(InputStream in, long framing, Release release) {
    this.in = in;
    this.framing = framing;
    this.release = release;
    remaining = Math.max(framing, 0);
    whole = framing == 0;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] buffer, int offset, int length) throws IOException {
    if (framing == UNTIL_CLOSE) {
      return in.read(buffer, offset, length);
    }
    if (remaining == 0 && !whole) {
      nextChunk();
    }
    if (whole) {
      return -1;
    }
    int count = in.read(buffer, offset, (int) Math.min(length, remaining));
    if (count < 0) {
      throw new EOFException("The connection ended inside the reply's body");
    }
    remaining -= count;
    whole = remaining == 0 && framing != CHUNKED;
    return count;
  }

  private void nextChunk() throws IOException {
    if (afterChunk && !ReplyHead.line(in, MAX_FRAMING_BYTES).isEmpty()) {
      throw new ProtocolException("A chunk is longer than its size");
    }
    afterChunk = true;
    Matcher size = CHUNK_SIZE.matcher(ReplyHead.line(in, MAX_FRAMING_BYTES));
    if (!size.matches()) {
      throw new ProtocolException("A chunk's size is not a number");
    }
    remaining = Long.parseLong(size.group(1), 16);
    if (remaining == 0) {
      ReplyHead.fields(in, MAX_FRAMING_BYTES);
      whole = true;
    }
  }

  @Override
  public void close() {
    release.run(whole);
  }
}
