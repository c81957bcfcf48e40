package dev.loomfetch.spring;

import dev.loomfetch.FetchException;
import dev.loomfetch.Response;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * The body of a streamed reply, whose failures are checked. Spring often closes it early: {@code
 * toBodilessEntity} reads nothing, and Jackson stops before the last chunk. That would cost the
 * connection, so closing first reads a rest that is short and comes promptly.
 */
final class StreamedReplyBody extends InputStream {
  private static final int LONGEST_REST = 64 * 1024;
  private static final long PATIENCE_MILLIS = 250;

  private final Response response;
  private final InputStream source;
  private final AtomicBoolean over = new AtomicBoolean();
  private volatile boolean reading;
  private volatile long bytesRead;

  StreamedReplyBody(Response response) {
    this.response = response;
    source = response.bodyStream();
    response.onClose(() -> over.set(true));
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return readNBytes(one, 0, 1) == 0 ? -1 : one[0] & 0xff;
  }

  @Override
  @SuppressWarnings("NonAtomicVolatileUpdate") // One thread reads at a time.
  public int read(byte[] buffer, int offset, int length) throws IOException {
    reading = true;
    try {
      int count = source.read(buffer, offset, length);
      bytesRead += Math.max(count, 0);
      return count;
    } catch (FetchException e) {
      throw SpringResponse.toIo(e);
    } finally {
      reading = false;
    }
  }

  @Override
  public void close() {
    try (response) {
      // A close during a read comes from another thread, which wants that read to end.
      if (!over.getAndSet(true) && !reading && restMayBeShort()) {
        readRest();
      }
    }
  }

  private boolean restMayBeShort() {
    String length = response.header("Content-Length").orElse("");
    return length.matches("\\d{1,18}")
        ? Long.parseLong(length) - bytesRead <= LONGEST_REST
        : !SpringRequest.namesAStream(response.header("Content-Type").orElse(""));
  }

  private void readRest() {
    CountDownLatch done = new CountDownLatch(1);
    AtomicBoolean settled = new AtomicBoolean();
    Thread timer =
        Thread.ofVirtual().name("loomfetch-spring-drain").start(() -> closeUnless(done, settled));
    try {
      source.readNBytes(LONGEST_REST + 1);
    } catch (IOException | FetchException e) {
      // The caller wants no more of this body, and only the connection is lost.
    } finally {
      done.countDown();
    }
    if (settled.getAndSet(true)) {
      // The timer's close wakes this thread first, and ends the call only afterwards.
      awaitEnd(timer);
    }
  }

  private static void awaitEnd(Thread timer) {
    try {
      timer.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void closeUnless(CountDownLatch done, AtomicBoolean settled) {
    try {
      if (!done.await(PATIENCE_MILLIS, TimeUnit.MILLISECONDS) && !settled.getAndSet(true)) {
        response.close();
      }
    } catch (InterruptedException e) {
      response.close();
    }
  }
}
