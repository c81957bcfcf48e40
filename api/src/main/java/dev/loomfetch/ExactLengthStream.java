package dev.loomfetch;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;

/**
 * Holds a source to its declared length. A surplus is found before the last bytes are given out, so
 * a server never takes the first part of a longer body for the whole.
 */
final class ExactLengthStream extends BlockStream {
  private final InputStream source;
  private final long declared;
  private long remaining;

  ExactLengthStream(InputStream source, long declared) {
    this.source = source;
    this.declared = declared;
    this.remaining = declared;
  }

  @Override
  int readSome(byte[] buffer, int offset, int length) throws IOException {
    int count =
        remaining == 0 ? -1 : source.read(buffer, offset, (int) Math.min(length, remaining));
    if (count < 0 && remaining > 0) {
      throw new EOFException(
          "The body ended after %d of its %d declared bytes"
              .formatted(declared - remaining, declared));
    }
    remaining -= Math.max(count, 0);
    if (remaining == 0 && (count > 0 || declared == 0) && source.read() >= 0) {
      throw new IOException("The body is longer than its %d declared bytes".formatted(declared));
    }
    return count;
  }

  /** The last byte is left out: giving it needs a look past it, which may block. */
  @Override
  public int available() throws IOException {
    return (int) Math.max(0, Math.min(source.available(), remaining - 1));
  }

  @Override
  public void close() throws IOException {
    source.close();
  }
}
