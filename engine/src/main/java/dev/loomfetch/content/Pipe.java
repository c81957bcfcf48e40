package dev.loomfetch.content;

import dev.loomfetch.wire.ReadStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Turns code that writes a body into a stream that a transport reads. The writer runs on a virtual
 * thread, which the first read starts, and waits while the ring of bytes between them is full.
 *
 * <p>There is one reader and one writer, and each moves only its own count, so no lock is needed.
 */
public final class Pipe extends ReadStream {
  /** Writes the whole body. Returning is its end; throwing fails the reader. */
  public interface Producer {
    /** Writes to {@code out}, which needs neither flushing nor closing. */
    void writeTo(OutputStream out) throws IOException;
  }

  private static final int CAPACITY = 64 * 1024;

  private final Producer producer;
  private final UnaryOperator<Runnable> context;
  private final Runnable ifNeverStarted;
  private final AtomicBoolean started = new AtomicBoolean();
  private final byte[] ring = new byte[CAPACITY];
  private volatile long written;
  private volatile long taken;
  private volatile boolean finished;
  private volatile boolean closed;
  private volatile @Nullable Throwable failure;
  private volatile @Nullable Thread producing;
  private volatile @Nullable Thread waitingReader;
  private volatile @Nullable Thread waitingWriter;

  /** Creates the pipe; {@code ifNeverStarted} releases what {@code producer} would have. */
  public Pipe(Producer producer, UnaryOperator<Runnable> context, Runnable ifNeverStarted) {
    this.producer = producer;
    this.context = context;
    this.ifNeverStarted = ifNeverStarted;
  }

  private void start() {
    AtomicBoolean returned = new AtomicBoolean();
    Runnable task =
        context.apply(
            () -> {
              try {
                producer.writeTo(new Sink());
                returned.set(true);
              } catch (Throwable e) {
                failure = e;
              }
            });
    producing =
        Thread.ofVirtual()
            .name("loomfetch-body-writer")
            .start(
                () -> {
                  try {
                    task.run();
                  } finally {
                    if (!returned.get() && failure == null) {
                      failure =
                          new IllegalStateException(
                              "propagateContext did not run the body's writer");
                    }
                    finished = true;
                    LockSupport.unpark(waitingReader);
                  }
                });
    if (closed) {
      producing.interrupt();
    }
  }

  @Override
  protected int readSome(byte[] buffer, int offset, int length) throws IOException {
    if (started.compareAndSet(false, true)) {
      start();
    }
    waitingReader = Thread.currentThread();
    try {
      while (written == taken && !finished) {
        park();
      }
    } finally {
      waitingReader = null;
    }
    Throwable thrown = failure;
    if (thrown != null) {
      throw thrown instanceof IOException io ? io : new IOException(thrown.toString(), thrown);
    }
    long from = taken;
    int at = (int) (from % CAPACITY);
    int count = (int) Math.min(Math.min(length, CAPACITY - at), written - from);
    System.arraycopy(ring, at, buffer, offset, count);
    taken = from + count;
    LockSupport.unpark(waitingWriter);
    return count == 0 ? -1 : count;
  }

  private void park() throws IOException {
    if (closed || Thread.currentThread().isInterrupted()) {
      throw new IOException("The request has ended");
    }
    LockSupport.park(this);
  }

  @Override
  public int available() {
    return (int) (written - taken);
  }

  @Override
  public void close() {
    closed = true;
    if (started.compareAndSet(false, true)) {
      ifNeverStarted.run();
    }
    LockSupport.unpark(waitingReader);
    LockSupport.unpark(waitingWriter);
    Thread thread = producing;
    if (thread != null && !finished) {
      thread.interrupt();
    }
  }

  /** Closing it ends nothing: try-with-resources closes it after a failure too. */
  private final class Sink extends OutputStream {
    @Override
    public void write(int b) throws IOException {
      write(new byte[] {(byte) b}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      Objects.checkFromIndexSize(offset, length, bytes.length);
      for (int done = 0; done < length; ) {
        awaitRoom();
        long from = written;
        int at = (int) (from % CAPACITY);
        int count =
            (int) Math.min(Math.min(length - done, CAPACITY - at), CAPACITY - (from - taken));
        System.arraycopy(bytes, offset + done, ring, at, count);
        written = from + count;
        done += count;
        LockSupport.unpark(waitingReader);
      }
    }

    private void awaitRoom() throws IOException {
      if (closed || finished) {
        throw new IOException("The request has ended");
      } else if (written - taken < CAPACITY) {
        return;
      }
      waitingWriter = Thread.currentThread();
      try {
        while (written - taken == CAPACITY) {
          park();
        }
      } catch (IOException e) {
        // A PrintWriter swallows this, and the body must not then end as if it were whole.
        failure = e;
        throw e;
      } finally {
        waitingWriter = null;
      }
    }
  }
}
