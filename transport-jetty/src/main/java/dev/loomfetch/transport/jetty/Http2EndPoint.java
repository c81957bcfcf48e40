package dev.loomfetch.transport.jetty;

import java.nio.ByteBuffer;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * The plain text of an HTTP/2 connection, which lets the requests of a burst leave together.
 *
 * <p>Jetty writes each request on its caller's thread, with a TLS record and a system call of its
 * own, but gathers the frames that come while a write is unfinished. So in a burst one write is
 * left to the selector. A request that comes alone is written at once.
 */
final class Http2EndPoint extends ForwardingEndPoint {
  /** Shorter than any round trip, so one caller's requests are never a burst. */
  static final long BURST_GAP_NANOS = TimeUnit.MICROSECONDS.toNanos(50);

  /** Jetty 12.1 gives each gathered request a buffer as large as the limit on its headers. */
  static final int MOST_GATHERED = 16;

  private final Executor selector;
  private final AtomicReference<@Nullable Runnable> held = new AtomicReference<>();

  /** The requests that have come close behind another since the last write. */
  private final AtomicInteger gathered = new AtomicInteger();

  private volatile long lastRequestAt;
  private volatile @Nullable Thread releaser;

  Http2EndPoint(EndPoint inner, Executor selector) {
    super(inner);
    this.selector = selector;
  }

  /** Called before each request is handed to Jetty. */
  void expectRequest(long now) {
    boolean inBurst = Math.abs(now - lastRequestAt) < BURST_GAP_NANOS;
    lastRequestAt = now;
    if ((inBurst || held.get() != null) && gathered.incrementAndGet() >= MOST_GATHERED) {
      release();
    }
  }

  @Override
  public void write(Callback callback, ByteBuffer... buffers) {
    if (gathered.getAndSet(0) == 0 || releaser == Thread.currentThread()) {
      super.write(callback, buffers);
    } else {
      held.set(() -> super.write(callback, buffers));
      selector.execute(this::release);
    }
  }

  /** When the held write succeeds, Jetty writes what it has gathered, on the same thread. */
  private void release() {
    Runnable write = held.getAndSet(null);
    if (write != null) {
      releaser = Thread.currentThread();
      try {
        write.run();
      } finally {
        releaser = null;
      }
    }
  }
}
