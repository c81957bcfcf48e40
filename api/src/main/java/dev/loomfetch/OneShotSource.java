package dev.loomfetch;

import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Gives a stream to the first reader that asks for a byte. Opening alone spends nothing, so an
 * attempt that never connected leaves the body for the next one.
 */
final class OneShotSource implements RequestBody.Source {
  private final InputStream stream;
  private final AtomicReference<@Nullable Object> owner = new AtomicReference<>();
  private final AtomicBoolean closed = new AtomicBoolean();

  OneShotSource(InputStream stream) {
    this.stream = stream;
  }

  boolean isSpent() {
    return owner.get() != null;
  }

  @Override
  public InputStream open() {
    return new BlockStream() {
      private volatile boolean abandoned;

      @Override
      int readSome(byte[] buffer, int offset, int length) throws IOException {
        if (abandoned || (owner.get() != this && !owner.compareAndSet(null, this))) {
          throw new IOException(
              "A one-shot body can be sent only once; RequestBody.ofSource can be sent again");
        }
        return stream.read(buffer, offset, length);
      }

      @Override
      public int available() throws IOException {
        return abandoned || closed.get() ? 0 : stream.available();
      }

      @Override
      public void close() {
        abandoned = true;
        if (owner.get() == this) {
          OneShotSource.this.close();
        }
      }
    };
  }

  void close() {
    owner.compareAndSet(null, this);
    if (closed.compareAndSet(false, true)) {
      BlockStream.closeQuietly(stream);
    }
  }
}
