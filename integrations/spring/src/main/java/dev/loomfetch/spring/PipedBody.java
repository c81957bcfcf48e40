package dev.loomfetch.spring;

import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedTransferQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.zip.CRC32;
import java.util.zip.CheckedOutputStream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.StreamingHttpOutputMessage.Body;

/**
 * Turns a body that writes itself into a stream that a transport reads. The body is written on a
 * virtual thread, from the first read on, and stays a few pieces ahead of the reader.
 */
final class PipedBody extends InputStream {
  private static final int PIECE_BYTES = 16 * 1024;
  private static final int PIECES_AHEAD = 4;
  private static final Object END = new Object();

  private final Body body;
  private final CompletableFuture<Future<?>> writer = new CompletableFuture<>();

  /** Arrays, and then {@link #END} or a failure. */
  private final BlockingQueue<Object> pieces = new LinkedTransferQueue<>();

  /** A permit for each piece that the writer may add. There is none before the first read. */
  private final Semaphore room = new Semaphore(0);

  private ByteBuffer current = ByteBuffer.allocate(0);
  private boolean started;
  private @Nullable Object last;
  private volatile boolean closed;

  private PipedBody(Body body) {
    this.body = body;
  }

  /** Gives the call a body that is written once, in the context that the client propagates. */
  static void sendOnce(Call call, Body body, long length) {
    PipedBody pipe = new PipedBody(body);
    call.body(RequestBody.ofStream(pipe, length, "")).plugin(pipe.new WriterStart());
  }

  /** Returns a body that is written for each attempt, which fails if the bytes have changed. */
  static RequestBody rewriting(Body body, long length) {
    AtomicLong firstChecksum = new AtomicLong(-1);
    Body verified =
        out -> {
          CRC32 checksum = new CRC32();
          body.writeTo(new CheckedOutputStream(out, checksum));
          firstChecksum.compareAndSet(-1, checksum.getValue());
          if (firstChecksum.get() != checksum.getValue()) {
            throw new IOException("The body has changed since an earlier attempt sent it");
          }
        };
    return RequestBody.ofSource(
        () -> {
          PipedBody pipe = new PipedBody(verified);
          FutureTask<Boolean> writing = new FutureTask<>(pipe::write);
          pipe.writer.complete(writing);
          Thread.ofVirtual().name("loomfetch-spring-body").start(writing);
          return pipe;
        },
        length,
        "");
  }

  private boolean write() {
    Object outcome = END;
    try (OutputStream out = new BufferedOutputStream(new Sink(), PIECE_BYTES)) {
      // An attempt that never connects must leave a one-shot body for the next.
      room.acquire();
      body.writeTo(out);
    } catch (Throwable e) {
      outcome = e;
    }
    return pieces.add(outcome);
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
    room.release(started ? 1 : 1 + PIECES_AHEAD);
    started = true;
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
    writer.thenAccept(writing -> writing.cancel(true));
    pieces.add(END);
  }

  /** A plugin, because only a call's chain can start a thread in the caller's context. */
  private final class WriterStart implements Plugin {
    @Override
    public String name() {
      return "the request body's writer";
    }

    @Override
    public Response intercept(Request request, Chain chain) {
      if (!writer.isDone()) {
        CompletableFuture<Boolean> writing = chain.start(PipedBody.this::write);
        writing.exceptionally(pieces::add);
        writer.complete(writing);
      }
      return chain.proceed(request);
    }
  }

  private final class Sink extends OutputStream {
    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      for (int done = 0, size; done < length; done += size) {
        size = Math.min(length - done, 4 * PIECE_BYTES);
        awaitRoom();
        pieces.add(Arrays.copyOfRange(bytes, offset + done, offset + done + size));
      }
    }

    private void awaitRoom() throws IOException {
      try {
        if (!closed) {
          room.acquire();
          return;
        }
      } catch (InterruptedException e) {
        // Kept, so that a body which swallows the failure cannot write on past the lost piece.
        Thread.currentThread().interrupt();
      }
      throw new IOException("The exchange has ended");
    }
  }
}
