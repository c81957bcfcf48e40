package dev.loomfetch.transport.jdk;

import dev.loomfetch.RequestBody;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpRequest;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Iterator;
import java.util.concurrent.Flow;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Feeds a request's body to the JDK. A source may block, so it is read on a thread of its own that
 * an abort can interrupt and leave behind.
 */
final class JdkUpload implements HttpRequest.BodyPublisher {
  private static final int BLOCK = 32 * 1024;
  private static final RequestBody EMPTY = RequestBody.of(new byte[0], "");

  private final RequestBody body;
  private volatile boolean begun;
  private volatile boolean stopped;
  private volatile boolean heldUp;
  private volatile @Nullable Pump pump;
  private volatile Consumer<Throwable> onFailure = failure -> {};

  JdkUpload(RequestBody body) {
    this.body = body;
  }

  static JdkUpload empty() {
    return new JdkUpload(EMPTY);
  }

  /** The JDK asks for the length once it is connected, just before it writes the head. */
  @Override
  public long contentLength() {
    begun = true;
    return body.length();
  }

  /** Returns whether the body may be too long for the socket to take before the server reads. */
  boolean isLong() {
    return body.length() < 0 || body.length() > BLOCK;
  }

  /** Returns whether more of a long body is ready, and the connection has not asked for it. */
  boolean isHeldUp() {
    return heldUp;
  }

  boolean hasBegun() {
    return begun;
  }

  void onFailure(Consumer<Throwable> action) {
    onFailure = action;
  }

  void stop() {
    stopped = true;
    Pump running = pump;
    if (running != null) {
      running.cancel();
    }
  }

  @Override
  public void subscribe(Flow.Subscriber<? super ByteBuffer> subscriber) {
    byte[] bytes = body.bytes().orElse(null);
    if (bytes != null) {
      HttpRequest.BodyPublisher copying =
          bytes.length <= BLOCK
              ? HttpRequest.BodyPublishers.ofByteArray(bytes)
              : HttpRequest.BodyPublishers.ofByteArrays(() -> blocks(bytes));
      copying.subscribe(subscriber);
      return;
    }
    Pump next = new Pump(subscriber);
    pump = next;
    if (stopped) {
      next.cancel();
    }
    subscriber.onSubscribe(next);
    next.thread.start();
  }

  /** The JDK copies each array that it is given, so a large one is given a block at a time. */
  private Iterator<byte[]> blocks(byte[] bytes) {
    return IntStream.range(0, Math.ceilDiv(bytes.length, BLOCK))
        .map(block -> block * BLOCK)
        .mapToObj(
            at -> {
              heldUp = bytes.length - at > BLOCK;
              return Arrays.copyOfRange(bytes, at, at + Math.min(BLOCK, bytes.length - at));
            })
        .iterator();
  }

  private final class Pump implements Flow.Subscription {
    private final Flow.Subscriber<? super ByteBuffer> subscriber;
    private final Thread thread = JdkWorkers.THREADS.newThread(this::run);
    private final AtomicLong demand = new AtomicLong();
    private final AtomicBoolean inSource = new AtomicBoolean(true);
    private volatile boolean cancelled;

    Pump(Flow.Subscriber<? super ByteBuffer> subscriber) {
      this.subscriber = subscriber;
    }

    private void run() {
      if (cancelled) {
        return;
      }
      try (InputStream source = body.open()) {
        byte[] block = new byte[BLOCK];
        inSource.set(false);
        while (awaitDemand()) {
          inSource.set(true);
          int count = cancelled ? -1 : source.read(block);
          inSource.set(false);
          if (count < 0 || cancelled) {
            break;
          }
          demand.decrementAndGet();
          subscriber.onNext(ByteBuffer.wrap(Arrays.copyOf(block, count)));
        }
      } catch (IOException | RuntimeException | Error e) {
        if (!cancelled) {
          onFailure.accept(e);
        }
        return;
      }
      if (!cancelled) {
        subscriber.onComplete();
      }
    }

    private boolean awaitDemand() {
      while (!cancelled && demand.get() == 0) {
        heldUp = true;
        LockSupport.park(this);
      }
      heldUp = false;
      return !cancelled;
    }

    @Override
    public void request(long count) {
      demand.accumulateAndGet(count, (a, b) -> a + b < 0 ? Long.MAX_VALUE : a + b);
      LockSupport.unpark(thread);
    }

    @Override
    public void cancel() {
      cancelled = true;
      // Only the source needs an interrupt. One that meets another, or the thread's own waking,
      // waits for a lock inside the JDK with its carrier pinned (Java 21 to 25).
      if (inSource.getAndSet(false)) {
        thread.interrupt();
      } else {
        LockSupport.unpark(thread);
      }
    }
  }
}
