package dev.loomfetch;

import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;

/** An input stream that is written as one method, which reads at least one byte or ends. */
abstract class BlockStream extends InputStream {
  abstract int readSome(byte[] buffer, int offset, int length) throws IOException;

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

  static void closeQuietly(InputStream stream) {
    try {
      stream.close();
    } catch (IOException | RuntimeException e) {
      // Nothing more is wanted from the stream, and the call's outcome is already decided.
    }
  }
}
