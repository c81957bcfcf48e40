package dev.loomfetch.transport.apache;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.support.OpenConnections;
import dev.loomfetch.transport.support.Route;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.jspecify.annotations.Nullable;

/**
 * A transport's connections. Each route keeps its idle ones on a stack without a bound, so that a
 * call never waits for another, the warmest connection is used first, and a surplus expires.
 *
 * <p>HttpClient 5.6's own pool and sockets are not used. Its sockets ignore an interrupt on a
 * platform thread, it finds a stale connection only by a blocking read, and its read timeout costs
 * a timer for each read where the engine already keeps the deadline.
 */
final class ApachePool implements FetchHandler {
  private static final int SMALL = 128;

  private final TransportSettings settings;

  private final ConcurrentHashMap<String, Deque<ApacheConnection>> idle = new ConcurrentHashMap<>();
  private final OpenConnections<ApacheConnection> all;

  ApachePool(TransportSettings settings) {
    this.settings = settings;
    all = new OpenConnections<>(settings, () -> idle.forEach(this::sweep));
  }

  @Override
  public Response fetch(Request request, AbortSignal signal) throws IOException {
    Route route = Route.to(request.url(), settings);
    ApacheConnection connection = takeIdle(route.key());
    if (connection == null) {
      try {
        connection = open(route, signal);
      } catch (NetworkException e) {
        connection = open(route.fallBack(e), signal);
      }
    }
    return new ApacheExchange(this, connection, request).run(signal);
  }

  private ApacheConnection open(Route route, AbortSignal signal) {
    ApacheConnection connection = new ApacheConnection(route, settings, all::remove);
    all.add(connection);
    connection.connect(signal);
    return connection;
  }

  private @Nullable ApacheConnection takeIdle(String route) {
    Deque<ApacheConnection> stack = idle.get(route);
    while (stack != null) {
      ApacheConnection connection = stack.pollFirst();
      if (connection == null || connection.isFresh()) {
        return connection;
      }
      connection.close();
    }
    return null;
  }

  /** Among more connections, replies come in batches anyway, and yielding only delays others. */
  boolean isSmall() {
    return all.size() <= SMALL;
  }

  /** Takes back a connection that the server means to keep for {@code serverNanos}. */
  void release(ApacheConnection connection, long serverNanos) {
    connection.rest(Math.min(all.idleNanos(), serverNanos));
    String route = connection.routeKey();
    Deque<ApacheConnection> stack = idle.get(route);
    if (stack == null) {
      stack = idle.computeIfAbsent(route, key -> new ConcurrentLinkedDeque<>());
    }
    stack.addFirst(connection);
    // The sweep may have dropped this stack as empty, and looked at it for the last time.
    if (idle.get(route) != stack) {
      closeAll(stack);
    }
  }

  private static void closeAll(Deque<ApacheConnection> stack) {
    for (ApacheConnection next = stack.poll(); next != null; next = stack.poll()) {
      next.close();
    }
  }

  @Override
  public Optional<Connections> connections() {
    int open = all.size();
    return Optional.of(
        new Connections(open, Math.min(open, idle.values().stream().mapToInt(Deque::size).sum())));
  }

  /** Closes what has expired, and probes what has been idle for long, from the oldest up. */
  private void sweep(String route, Deque<ApacheConnection> stack) {
    List<ApacheConnection> kept = new ArrayList<>();
    for (ApacheConnection oldest = stack.peekLast();
        oldest != null
            && oldest.idleNanos() >= Math.min(all.idleNanos(), OpenConnections.MAX_SWEEP_NANOS);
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
    stack.addAll(kept.reversed());
    if (stack.isEmpty() && idle.remove(route, stack)) {
      closeAll(stack);
    }
  }

  @Override
  public void close() {
    all.close();
    idle.clear();
  }
}
