package dev.loomfetch.wire;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;

/** An input stream that is written as one method, which reads at least one byte or ends. */
public abstract class ReadStream extends InputStream {
  /** Reads into a range that is checked and not empty. */
  protected abstract int readSome(byte[] buffer, int offset, int length) throws IOException;

  @Override
  public final int read(byte[] buffer, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, buffer.length);
    return length == 0 ? 0 : readSome(buffer, offset, length);
  }

  @Override
  public final int read() throws IOException {
    byte[] one = new byte[1];
    return readNBytes(one, 0, 1) == 0 ? -1 : one[0] & 0xff;
  }

  /** Closes a stream from which nothing more is wanted, whatever it throws. */
  public static void discard(Closeable stream) {
    try {
      stream.close();
    } catch (IOException | RuntimeException e) {
      // The call's outcome is decided by what was read, not by this.
    }
  }
}
