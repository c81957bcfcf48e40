package dev.loomfetch.transport.jetty;

import dev.loomfetch.RequestBody;
import dev.loomfetch.transport.support.HelperThreads;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import org.eclipse.jetty.client.AsyncRequestContent;
import org.eclipse.jetty.client.ByteBufferRequestContent;
import org.eclipse.jetty.util.Callback;

/**
 * Feeds a streamed body to Jetty a block at a time. A source may block, so it is read on a thread
 * of its own that an abort can interrupt and leave behind.
 */
final class JettyUpload extends AsyncRequestContent {
  private static final int BLOCK = 32 * 1024;

  /** The JDK copies all that is left of a heap buffer for each write, so no buffer is larger. */
  private static final int SLICE = 128 * 1024;

  private final RequestBody body;
  private final Consumer<Throwable> onSourceFailure;
  private final Thread thread = HelperThreads.create(this::run);
  private volatile boolean stopped;

  JettyUpload(RequestBody body, Consumer<Throwable> onSourceFailure) {
    super((String) null);
    this.body = body;
    this.onSourceFailure = onSourceFailure;
  }

  static ByteBufferRequestContent of(byte[] bytes) {
    ByteBuffer[] slices = new ByteBuffer[Math.ceilDiv(bytes.length, SLICE)];
    for (int i = 0; i < slices.length; i++) {
      slices[i] = ByteBuffer.wrap(bytes, i * SLICE, Math.min(SLICE, bytes.length - i * SLICE));
    }
    return new ByteBufferRequestContent((String) null, slices);
  }

  @Override
  public long getLength() {
    return body.length();
  }

  /** It is read once, so Jetty's handlers cannot send it again. */
  @Override
  public boolean rewind() {
    return false;
  }

  void start() {
    if (thread.getState() == Thread.State.NEW) {
      thread.start();
    }
  }

  void stop() {
    stopped = true;
    thread.interrupt();
  }

  private void run() {
    if (stopped) {
      return;
    }
    try (InputStream source = body.open()) {
      byte[] block = new byte[BLOCK];
      for (int count = source.read(block); count >= 0; count = source.read(block)) {
        if (stopped || !send(ByteBuffer.wrap(block, 0, count))) {
          return;
        }
      }
    } catch (IOException | RuntimeException | Error e) {
      if (!stopped) {
        onSourceFailure.accept(e);
      }
      return;
    }
    if (!stopped) {
      close();
    }
  }

  private boolean send(ByteBuffer block) {
    Callback.Completable written = new Callback.Completable();
    write(block, written);
    try {
      written.get();
      return true;
    } catch (InterruptedException | ExecutionException e) {
      // The exchange has ended, and reports why.
      return false;
    }
  }
}
