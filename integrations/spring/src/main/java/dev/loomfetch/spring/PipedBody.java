package dev.loomfetch.spring;

import dev.loomfetch.RequestBody;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import org.jspecify.annotations.Nullable;
import org.springframework.http.StreamingHttpOutputMessage.Body;

/**
 * Turns a body that writes itself into one that a transport reads. A small one is written into
 * memory on the caller's thread. Any other is written on a virtual thread, a few pieces ahead of
 * the reader.
 */
final class WrittenBody extends InputStream {
  private static final int LARGEST_IN_MEMORY = 1 << 20;
  private static final int PIECE_BYTES = 16 * 1024;
  private static final Object END = new Object();

  private final Thread writer;

  /** Arrays, and then {@link #END} or a failure. */
  private final BlockingQueue<Object> pieces = new ArrayBlockingQueue<>(4);

  private ByteBuffer current = ByteBuffer.allocate(0);
  private boolean started;
  private @Nullable Object last;
  private volatile boolean closed;

  private WrittenBody(Body body) {
    writer = Thread.ofVirtual().name("loomfetch-spring-body").unstarted(() -> write(body));
  }

  /** Returns a body that can be sent again if Spring's can; {@code length} is -1 if unknown. */
  static RequestBody of(Body body, long length) throws IOException {
    if (!body.repeatable()) {
      return RequestBody.ofStream(new WrittenBody(body), length, "");
    }
    byte[] small = length > LARGEST_IN_MEMORY ? null : inMemory(body);
    return small != null
        ? RequestBody.of(small, "")
        : RequestBody.ofSource(() -> new WrittenBody(body), length, "");
  }

  private static byte @Nullable [] inMemory(Body body) throws IOException {
    Bounded memory = new Bounded();
    try {
      body.writeTo(memory);
    } catch (IOException | RuntimeException e) {
      // Converters wrap what the stream throws, each in its own way.
      if (!memory.overflowed) {
        throw e;
      }
    }
    return memory.overflowed ? null : memory.bytes.toByteArray();
  }

  private void write(Body body) {
    Object outcome = END;
    try (OutputStream out = new BufferedOutputStream(new Pipe(), PIECE_BYTES)) {
      body.writeTo(out);
    } catch (Throwable e) {
      outcome = e;
    }
    offer(outcome);
  }

  /** Returns false if the reader has gone. */
  private boolean offer(Object piece) {
    try {
      if (!closed) {
        pieces.put(piece);
      }
    } catch (InterruptedException e) {
      // Only close interrupts this thread, unless the body does so itself, which ends it too.
      close();
    }
    return !closed;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return readNBytes(one, 0, 1) == 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] buffer, int offset, int length) throws IOException {
    while (length > 0 && last == null && !closed && !current.hasRemaining()) {
      takePiece();
    }
    if (closed) {
      throw new IOException("The exchange has ended");
    } else if (last instanceof Throwable failure) {
      throw failure instanceof IOException io ? io : new IOException(failure);
    } else if (last != null) {
      return -1;
    }
    int count = Math.min(length, current.remaining());
    current.get(buffer, offset, count);
    return count;
  }

  private void takePiece() throws IOException {
    if (!started) {
      started = true;
      writer.start();
    }
    try {
      Object next = pieces.take();
      if (next instanceof byte[] bytes) {
        current = ByteBuffer.wrap(bytes);
      } else {
        last = next;
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("Interrupted while waiting for the request's body");
    }
  }

  @Override
  public int available() {
    return current.remaining();
  }

  @Override
  public void close() {
    closed = true;
    writer.interrupt();
    pieces.clear();
    pieces.offer(END);
  }

  private final class Pipe extends OutputStream {
    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      for (int done = 0, size; done < length; done += size) {
        size = Math.min(length - done, 4 * PIECE_BYTES);
        if (!offer(Arrays.copyOfRange(bytes, offset + done, offset + done + size))) {
          throw new IOException("The exchange has ended");
        }
      }
    }
  }

  private static final class Bounded extends OutputStream {
    final ByteArrayOutputStream bytes = new ByteArrayOutputStream(512);
    boolean overflowed;

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] more, int offset, int length) throws IOException {
      overflowed |= length > LARGEST_IN_MEMORY - bytes.size();
      if (overflowed) {
        throw new IOException("The body is too long for memory, and will be written again");
      }
      bytes.write(more, offset, length);
    }
  }
}
