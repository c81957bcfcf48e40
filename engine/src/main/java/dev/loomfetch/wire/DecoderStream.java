package dev.loomfetch.wire;

import dev.loomfetch.NetworkException;
import dev.loomfetch.spi.ContentDecoder;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PushbackInputStream;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Runs a {@link ContentDecoder} as the built-in codings behave: nothing is read before the first
 * read, an empty body is empty, the source is read to its end so that the connection is released,
 * and corrupt data is told from a broken connection.
 */
final class DecoderStream extends ReadStream {
  private enum State {
    IDLE,
    READING,
    CLOSED
  }

  private final ContentDecoder decoder;
  private final PushbackInputStream source;

  /**
   * A decoder may hold native memory, so a close during a read leaves the freeing to the reader.
   */
  private final AtomicReference<State> state = new AtomicReference<>(State.IDLE);

  private @Nullable InputStream decoded;
  private @Nullable IOException sourceFailure;
  private boolean ended;

  DecoderStream(ContentDecoder decoder, InputStream source) {
    this.decoder = decoder;
    this.source = new PushbackInputStream(source);
  }

  @Override
  protected int readSome(byte[] buffer, int offset, int length) throws IOException {
    if (!state.compareAndSet(State.IDLE, State.READING)) {
      throw new IOException("The body is closed");
    }
    try {
      int count = ended ? -1 : decode(buffer, offset, length);
      if (count < 0 && !ended) {
        source.transferTo(OutputStream.nullOutputStream());
        ended = true;
      }
      return count;
    } finally {
      if (!state.compareAndSet(State.READING, State.IDLE)) {
        free();
      }
    }
  }

  private int decode(byte[] buffer, int offset, int length) throws IOException {
    if (decoded == null) {
      int first = source.read();
      if (first < 0) {
        return -1;
      }
      source.unread(first);
    }
    try {
      decoded = decoded != null ? decoded : decoder.decode(new WatchedSource());
      return decoded.read(buffer, offset, length);
    } catch (IOException e) {
      if (sourceFailure != null) {
        throw sourceFailure;
      }
      throw new NetworkException(
          NetworkException.Kind.PROTOCOL,
          /* mayHaveBeenSent= */ true,
          "got a malformed reply, with a "
              + decoder.coding()
              + " body that cannot be decoded: "
              + e.getMessage(),
          e);
    }
  }

  @Override
  public void close() {
    if (state.getAndSet(State.CLOSED) == State.IDLE) {
      free();
    }
  }

  private void free() {
    if (decoded != null) {
      discard(decoded);
    }
    discard(source);
  }

  /** Notes the source's own failure, which a decoder may wrap in one of its own. */
  private final class WatchedSource extends ReadStream {
    @Override
    protected int readSome(byte[] buffer, int offset, int length) throws IOException {
      try {
        return source.read(buffer, offset, length);
      } catch (IOException e) {
        sourceFailure = e;
        throw e;
      }
    }
  }
}
