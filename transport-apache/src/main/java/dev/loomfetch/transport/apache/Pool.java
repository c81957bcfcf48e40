package dev.loomfetch.transport.apache;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * A transport's connections. Each route keeps its idle ones on a stack without a bound, so that a
 * call never waits for another, the warmest connection is used first, and a surplus expires.
 *
 * <p>HttpClient's own pool and sockets are not used. Its sockets ignore an interrupt on a platform
 * thread, it finds a stale connection only by a blocking read, and its read timeout costs a timer
 * for each read where the engine already keeps the deadline.
 */
final class Pool implements FetchHandler {
  static final ThreadFactory THREADS =
      Thread.ofVirtual().name("loomfetch-apache").inheritInheritableThreadLocals(false).factory();

  private static final int SMALL = 128;
  private static final long MIN_SWEEP_NANOS = TimeUnit.MILLISECONDS.toNanos(10);
  private static final long MAX_SWEEP_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final TransportSettings settings;
  private final long idleNanos;
  private final ConcurrentHashMap<String, Deque<Connection>> idle = new ConcurrentHashMap<>();
  private final Set<Connection> all = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean sweeping = new AtomicBoolean();
  private final CountDownLatch closed = new CountDownLatch(1);

  Pool(TransportSettings settings) {
    this.settings = settings;
    idleNanos = settings.idleTimeout().isZero() ? Long.MAX_VALUE : settings.idleTimeout().toNanos();
  }

  @Override
  public Response fetch(Request request, AbortSignal signal) throws IOException {
    Url url = request.url();
    InetSocketAddress proxy = settings.proxyFor(url).orElse(null);
    String route = proxy == null ? url.origin() : url.origin() + " via " + proxy;
    Connection connection = takeIdle(route);
    if (connection == null) {
      connection = connect(route, url, proxy, signal);
    }
    return new Exchange(this, connection, request).run(signal);
  }

  private @Nullable Connection takeIdle(String route) {
    Deque<Connection> stack = idle.get(route);
    while (stack != null) {
      Connection connection = stack.pollFirst();
      if (connection == null || connection.isFresh()) {
        return connection;
      }
      connection.close();
    }
    return null;
  }

  private Connection connect(
      String route, Url url, @Nullable InetSocketAddress proxy, AbortSignal signal) {
    Dial dial = new Dial(settings, url, proxy);
    Connection connection = new Connection(route, dial, settings.maxHeaderBytes(), all::remove);
    all.add(connection);
    if (closed.getCount() == 0) {
      connection.close();
      throw new AbortedException("close");
    }
    if (sweeping.compareAndSet(false, true)) {
      THREADS.newThread(this::sweepWhileInUse).start();
    }
    dial.connect(connection, signal);
    return connection;
  }

  /** Among more connections, replies come in batches anyway, and yielding only delays others. */
  boolean isSmall() {
    return all.size() <= SMALL;
  }

  /** Takes back a connection that the server means to keep for {@code serverNanos}. */
  void release(Connection connection, long serverNanos) {
    connection.rest(Math.min(idleNanos, serverNanos));
    // Pushing inside compute settles it against the sweep that drops an empty stack.
    idle.compute(
        connection.route(),
        (route, known) -> {
          Deque<Connection> stack = known != null ? known : new ConcurrentLinkedDeque<>();
          stack.addFirst(connection);
          return stack;
        });
  }

  /** Ends with the last connection, so that a transport that was never closed can be collected. */
  private void sweepWhileInUse() {
    long period = Math.clamp(idleNanos / 4, MIN_SWEEP_NANOS, MAX_SWEEP_NANOS);
    try {
      do {
        while (!all.isEmpty() && !closed.await(period, TimeUnit.NANOSECONDS)) {
          idle.forEach(this::sweep);
        }
        sweeping.set(false);
      } while (closed.getCount() > 0 && !all.isEmpty() && sweeping.compareAndSet(false, true));
    } catch (InterruptedException e) {
      sweeping.set(false);
    }
  }

  /** Closes what has expired, and probes what has been idle for long, from the oldest up. */
  private void sweep(String route, Deque<Connection> stack) {
    List<Connection> kept = new ArrayList<>();
    for (Connection oldest = stack.peekLast();
        oldest != null && oldest.idleNanos() >= Math.min(idleNanos, MAX_SWEEP_NANOS);
        oldest = stack.peekLast()) {
      if (!stack.removeLastOccurrence(oldest)) {
        continue;
      }
      if (oldest.isFresh()) {
        kept.add(oldest);
      } else {
        oldest.close();
      }
    }
    idle.compute(
        route,
        (key, same) -> {
          stack.addAll(kept.reversed());
          return stack.isEmpty() ? null : stack;
        });
  }

  @Override
  public void close() {
    closed.countDown();
    all.forEach(Connection::abort);
    idle.clear();
  }
}
