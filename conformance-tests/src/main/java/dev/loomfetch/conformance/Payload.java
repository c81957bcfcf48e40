package dev.loomfetch.conformance;

import dev.loomfetch.RequestBody;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** A request body's source that counts what is asked of it, and can end badly. */
final class Payload implements RequestBody.Source {
  /** What a read does when the bytes have run out. */
  @FunctionalInterface
  interface Ending {
    /** Returns to end the stream. {@code closed} opens when the stream is closed. */
    void reach(CountDownLatch closed) throws IOException, InterruptedException;
  }

  /** More than the socket buffers of both ends can hold. */
  static final int BEYOND_BUFFERS = 96 << 20;

  static final String TYPE = "application/octet-stream";

  final AtomicLong bytesRead = new AtomicLong();
  final AtomicInteger opened = new AtomicInteger();
  final CountDownLatch closed = new CountDownLatch(1);
  private final long size;
  private final Ending ending;

  Payload(long size) {
    this(size, unused -> {});
  }

  Payload(long size, Ending ending) {
    this.size = size;
    this.ending = ending;
  }

  /** Returns bytes of every value, the same for the same size, with no short period. */
  static byte[] bytes(int size) {
    byte[] bytes = new byte[size];
    new Random(size).nextBytes(bytes);
    return bytes;
  }

  RequestBody body(long declaredLength) {
    return RequestBody.ofSource(this, declaredLength, TYPE);
  }

  @Override
  public InputStream open() {
    opened.incrementAndGet();
    return new InputStream() {
      private long remaining = size;

      @Override
      public int read() throws IOException {
        return read(new byte[1], 0, 1) < 0 ? -1 : 'x';
      }

      @Override
      public int read(byte[] buffer, int offset, int length) throws IOException {
        if (remaining == 0) {
          return end();
        }
        int count = (int) Math.min(length, remaining);
        Arrays.fill(buffer, offset, offset + count, (byte) 'x');
        remaining -= count;
        bytesRead.addAndGet(count);
        return count;
      }

      @Override
      public void close() {
        closed.countDown();
      }
    };
  }

  private int end() throws IOException {
    try {
      ending.reach(closed);
      return -1;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("The source was interrupted");
    }
  }
}
