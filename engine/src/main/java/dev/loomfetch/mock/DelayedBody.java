package dev.loomfetch.mock;

import dev.loomfetch.AbortSignal;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;

/** A body whose first read waits. Closing it, from any thread, ends the wait. */
final class DelayedBody extends InputStream {
  private final InputStream content;
  private final AbortSignal signal;
  private final CountDownLatch wake = new CountDownLatch(1);
  private Duration delay;
  private volatile boolean closed;

  DelayedBody(InputStream content, Duration delay, AbortSignal signal) {
    this.content = content;
    this.delay = delay;
    this.signal = signal;
  }

  @Override
  public int read() throws IOException {
    await();
    return content.read();
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    await();
    return content.read(into, offset, length);
  }

  private void await() throws IOException {
    Pause.await(delay, signal, wake);
    delay = Duration.ZERO;
    if (closed) {
      throw new IOException("The body is closed");
    }
  }

  @Override
  public void close() throws IOException {
    closed = true;
    wake.countDown();
    content.close();
  }
}
