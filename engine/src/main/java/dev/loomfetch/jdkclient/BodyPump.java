package dev.loomfetch.jdkclient;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.Response;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpResponse.BodySubscriber;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Flow;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Feeds a reply's body to a subscriber as fast as that asks for it. All of the subscriber's methods
 * are called from the thread that runs the pump. It reads one piece ahead, so that a subscriber
 * which has requested exactly the pieces there are still gets {@code onComplete}.
 */
final class BodyPump implements Runnable, Flow.Subscription {
  private static final int PIECE_BYTES = 16 * 1024;

  private final Response response;
  private final BodySubscriber<?> subscriber;
  private final AbortSignal signal;
  private final Runnable release;
  private final CompletableFuture<Throwable> failure = new CompletableFuture<>();
  private final AtomicLong demand = new AtomicLong();
  private final Semaphore changes = new Semaphore(0);
  private volatile boolean cancelled;
  private volatile boolean closed;
  private volatile @Nullable IllegalArgumentException badRequest;

  /** {@code release} runs once the response is closed, before the subscriber's last signal. */
  BodyPump(Response response, BodySubscriber<?> subscriber, AbortSignal signal, Runnable release) {
    this.response = response;
    this.subscriber = subscriber;
    this.signal = signal;
    this.release = release;
  }

  /** Completes if the body fails, after the subscriber has been told. */
  CompletableFuture<Throwable> failure() {
    return failure;
  }

  Throwable aborted() {
    return ViewExceptions.translate(new AbortedException(signal.reason().orElse("close")));
  }

  @Override
  public void run() {
    Throwable thrown = null;
    try (response) {
      subscriber.onSubscribe(this);
      if (!response.isBuffered()) {
        response.onClose(this::wakeClosed);
      }
      signal.onAbort(this::wakeClosed);
      pump(response.bodyStream());
    } catch (Throwable e) {
      thrown = badRequest != null ? badRequest : e;
    }
    release.run();
    if (!cancelled) {
      finish(thrown);
    }
  }

  private void pump(InputStream body) throws IOException {
    byte[] buffer = new byte[PIECE_BYTES];
    for (int count; !cancelled && (count = read(body, buffer)) >= 0; ) {
      while (demand.get() == 0 && !cancelled && !closed && badRequest == null) {
        changes.acquireUninterruptibly();
      }
      changes.drainPermits();
      if (cancelled) {
        return;
      } else if (closed || badRequest != null) {
        // Reading the closed stream throws the real reason, such as a timeout or abortAll.
        read(body, buffer);
        throw new IOException(aborted().getMessage());
      }
      demand.decrementAndGet();
      subscriber.onNext(List.of(ByteBuffer.wrap(Arrays.copyOf(buffer, count)).asReadOnlyBuffer()));
    }
  }

  private static int read(InputStream body, byte[] buffer) throws IOException {
    try {
      return body.read(buffer);
    } catch (RuntimeException e) {
      throw ViewExceptions.toIo(e);
    }
  }

  private void finish(@Nullable Throwable thrown) {
    try {
      if (thrown == null) {
        subscriber.onComplete();
      } else {
        subscriber.onError(thrown);
        failure.complete(thrown);
      }
    } catch (Throwable e) {
      failure.complete(thrown != null ? thrown : e);
    }
  }

  private void wakeClosed() {
    closed = true;
    changes.release();
  }

  @Override
  public void request(long count) {
    if (count <= 0) {
      badRequest = new IllegalArgumentException("A subscriber must request at least 1: " + count);
      response.close();
    } else {
      demand.accumulateAndGet(count, (had, more) -> had + more < 0 ? Long.MAX_VALUE : had + more);
    }
    changes.release();
  }

  @Override
  public void cancel() {
    cancelled = true;
    changes.release();
    response.close();
  }
}
