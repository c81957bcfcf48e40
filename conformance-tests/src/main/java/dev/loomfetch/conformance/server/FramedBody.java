package dev.loomfetch.conformance.server;

import dev.loomfetch.Headers;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;

/** A request's body without its framing. A read fails if the connection ends before the body. */
final class FramedBody extends InputStream {
  private final InputStream in;
  private boolean moreChunks;
  private boolean firstChunk = true;
  private long remaining;

  FramedBody(InputStream in, Headers headers) throws IOException {
    this.in = in;
    moreChunks = headers.first("Transfer-Encoding").orElse("").equalsIgnoreCase("chunked");
    remaining = moreChunks ? 0 : size(headers.first("Content-Length").orElse("0"), 10);
  }

  boolean isComplete() {
    return remaining == 0 && !moreChunks;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] buffer, int offset, int length) throws IOException {
    if (length == 0) {
      return 0;
    }
    if (remaining == 0 && moreChunks) {
      nextChunk();
    }
    if (remaining == 0) {
      return -1;
    }
    int count = in.read(buffer, offset, (int) Math.min(length, remaining));
    if (count < 0) {
      throw new EOFException("The connection ended inside a request's body");
    }
    remaining -= count;
    return count;
  }

  private void nextChunk() throws IOException {
    if (!firstChunk && !RequestHead.line(in).isEmpty()) {
      throw new ProtocolException("A chunk is longer than its size");
    }
    firstChunk = false;
    remaining = size(RequestHead.line(in).split(";", 2)[0], 16);
    if (remaining == 0) {
      String trailer;
      do {
        trailer = RequestHead.line(in);
      } while (!trailer.isEmpty());
      moreChunks = false;
    }
  }

  private static long size(String text, int radix) throws ProtocolException {
    if (!text.isEmpty()
        && text.length() < 16
        && text.chars().allMatch(c -> Character.digit(c, radix) >= 0)) {
      return Long.parseLong(text, radix);
    }
    throw new ProtocolException("Not a size: " + text);
  }
}
