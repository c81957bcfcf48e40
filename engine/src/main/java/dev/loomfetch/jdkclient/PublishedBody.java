package dev.loomfetch.jdkclient;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.RequestBody;
import dev.loomfetch.wire.ReadStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.http.HttpRequest.BodyPublisher;
import java.nio.ByteBuffer;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Flow;
import java.util.concurrent.LinkedTransferQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;

/**
 * Reads a {@code BodyPublisher} as a request body. Each time that the body is sent (a sending), it
 * subscribes anew and asks for one buffer at a time.
 *
 * <p>A publisher should start again for each subscriber, but {@code ofInputStream(() -> stream)}
 * goes on where it stopped. With a declared length the second sending then comes up short and
 * fails. Without one, the server would take the rest of the stream for the whole body. So such
 * sendings are verified: they run one at a time, and each must begin with the bytes that the
 * earlier ones saw.
 */
final class PublishedBody implements RequestBody.Source {
  private static final Object END = new Object();

  private final BodyPublisher publisher;
  private final boolean verified;
  private final Semaphore turn = new Semaphore(1);

  /**
   * A sending that was abandoned may still be reading the user's stream. The next one waits for
   * that read, or it would skip those bytes without noticing.
   */
  private final ReentrantLock asking = new ReentrantLock();

  /** The longest start of the body that any sending has seen. */
  private record Seen(long bytes, long checksum) {}

  private final AtomicReference<Seen> seen = new AtomicReference<>(new Seen(0, 0));
  private volatile boolean everSubscribed;

  PublishedBody(BodyPublisher publisher) {
    this.publisher = publisher;
    this.verified = publisher.contentLength() < 0;
  }

  /**
   * A later sending takes its first buffer here, which is before a request's head goes out. If the
   * publisher is used up, the server then sees no second request at all.
   */
  @Override
  public InputStream open() throws IOException {
    Sending sending = new Sending();
    try {
      if (everSubscribed && !sending.fill() && publisher.contentLength() > 0) {
        throw differs();
      }
    } catch (IOException | RuntimeException e) {
      sending.close();
      throw e;
    }
    return sending;
  }

  /**
   * Adds a buffer at {@code position} to a sending's checksum; false if it is not what was seen.
   */
  private boolean agrees(long position, CRC32 checksum, ByteBuffer buffer) {
    Seen before = seen.get();
    long end = position + buffer.remaining();
    ByteBuffer rest = buffer.slice();
    if (position < before.bytes && end >= before.bytes) {
      checksum.update(rest.limit((int) (before.bytes - position)));
      if (checksum.getValue() != before.checksum) {
        return false;
      }
      rest.limit(rest.capacity());
    }
    checksum.update(rest);
    seen.accumulateAndGet(
        new Seen(end, checksum.getValue()), (had, now) -> now.bytes > had.bytes ? now : had);
    return true;
  }

  private boolean mayEndAt(long position) {
    return position >= seen.get().bytes;
  }

  private static IOException differs() {
    return new IOException(
        "The body publisher gave other bytes when the request was sent again; "
            + "the supplier of ofInputStream must open a new stream each time");
  }

  private final class Sending extends ReadStream implements Flow.Subscriber<ByteBuffer> {
    private final CompletableFuture<Flow.Subscription> subscription = new CompletableFuture<>();

    /** Buffers, and then {@link #END} or a failure. */
    private final BlockingQueue<Object> signals = new LinkedTransferQueue<>();

    private final AtomicBoolean hasTurn = new AtomicBoolean();
    private final CRC32 checksum = new CRC32();
    private long published;
    private boolean diverged;
    private ByteBuffer current = ByteBuffer.allocate(0);
    private boolean subscribed;
    private @Nullable Object last;
    private volatile boolean closed;

    /** Waits until there are bytes to read, and returns false at the end of the body. */
    boolean fill() throws IOException {
      while (last == null && !current.hasRemaining()) {
        Object next = next();
        if (next instanceof ByteBuffer more) {
          current = more;
        } else {
          last = next;
          endTurn();
        }
      }
      if (last instanceof Throwable failure) {
        throw failure instanceof IOException io ? io : new IOException(failure);
      }
      return last == null;
    }

    @Override
    protected int readSome(byte[] buffer, int offset, int length) throws IOException {
      if (!fill()) {
        return -1;
      }
      int count = Math.min(length, current.remaining());
      current.get(buffer, offset, count);
      return count;
    }

    private Object next() throws IOException {
      try {
        if (!subscribed) {
          subscribed = true;
          subscribe();
        }
        if (signals.isEmpty()) {
          ask(subscription.get());
        }
        return signals.take();
      } catch (ExecutionException e) {
        return requireNonNull(e.getCause());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new InterruptedIOException("Interrupted while waiting for the body publisher");
      }
    }

    private void subscribe() throws InterruptedException {
      if (verified) {
        turn.acquire();
        hasTurn.set(true);
      }
      if (!closed) {
        everSubscribed = true;
        publisher.subscribe(this);
      }
    }

    private void ask(Flow.Subscription more) throws InterruptedException {
      if (!verified) {
        more.request(1);
        return;
      }
      asking.lockInterruptibly();
      try {
        more.request(1);
      } finally {
        asking.unlock();
      }
    }

    private void endTurn() {
      if (hasTurn.getAndSet(false)) {
        turn.release();
      }
    }

    @Override
    public int available() {
      return current.remaining();
    }

    @Override
    public void close() {
      closed = true;
      onError(new IOException("The exchange has ended"));
      try {
        subscription.thenAccept(Flow.Subscription::cancel);
      } finally {
        endTurn();
      }
    }

    @Override
    public void onSubscribe(Flow.Subscription given) {
      if (!subscription.complete(given)) {
        given.cancel();
      }
    }

    @Override
    public void onNext(ByteBuffer buffer) {
      diverged = diverged || (verified && !agrees(published, checksum, buffer));
      published += buffer.remaining();
      // A duplicate, so that a publisher can offer the same buffer to the next sending.
      signals.add(diverged ? differs() : buffer.duplicate());
    }

    @Override
    public void onError(Throwable failure) {
      signals.add(failure);
      subscription.completeExceptionally(failure);
    }

    @Override
    public void onComplete() {
      signals.add(!verified || mayEndAt(published) ? END : differs());
    }
  }
}
