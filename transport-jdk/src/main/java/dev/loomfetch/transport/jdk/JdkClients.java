package dev.loomfetch.transport.jdk;

import dev.loomfetch.AbortedException;
import dev.loomfetch.spi.TransportSettings;
import java.net.InetSocketAddress;
import java.net.ProxySelector;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The JDK clients of one transport: one for each proxy and one for none, each made on first use.
 *
 * <p>A JDK client has no idle time of its own. For an {@code idleTimeout} below the JVM's, this
 * class notes when each exchange ended. The JDK's pool hands out the connection that has been idle
 * longest, so the oldest note that no later exchange has taken is at least as old as any idle
 * connection. When that note passes the limit the client is retired: it finishes its exchanges and
 * closes, and a new one takes the next call.
 */
final class JdkClients {
  private static final Duration STOP_PATIENCE = Duration.ofSeconds(5);

  private final TransportSettings settings;
  private final boolean retiring;
  private final JdkWorkers workers = new JdkWorkers();
  private final Map<Optional<InetSocketAddress>, HttpClient> current = new ConcurrentHashMap<>();

  // The lock settles making or using a client against retiring or closing it.
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition closing = lock.newCondition();
  private final List<HttpClient> running = new ArrayList<>();
  private final IdentityHashMap<HttpClient, Map<String, Queue<Long>>> idleSince =
      new IdentityHashMap<>();
  private boolean closed;

  JdkClients(TransportSettings settings) {
    this.settings = settings;
    this.retiring = settings.idleTimeout().compareTo(JvmLimits.keepAlive()) < 0;
  }

  void start(JdkExchange exchange, @Nullable InetSocketAddress proxy) {
    Optional<InetSocketAddress> route = Optional.ofNullable(proxy);
    HttpClient client = retiring ? null : current.get(route);
    if (client != null && proxy == null && exchange.goesToAnAddress()) {
      // With no name to look up nothing can block, so the caller may take the first step itself.
      HttpClient direct = client;
      JdkWorkers.withoutHandOver(() -> exchange.start(direct));
      return;
    } else if (client != null) {
      exchange.start(client);
      return;
    }
    lock.lock();
    try {
      if (closed) {
        throw new AbortedException("close");
      }
      client = current.computeIfAbsent(route, this::newClient);
      Queue<Long> notes = idleSince.getOrDefault(client, Map.of()).get(exchange.origin());
      if (exchange.start(client) && notes != null) {
        notes.poll();
      }
    } finally {
      lock.unlock();
    }
  }

  void ended(JdkExchange exchange) {
    if (!retiring) {
      return;
    }
    lock.lock();
    try {
      Map<String, Queue<Long>> origins = idleSince.get(exchange.client());
      if (origins != null) {
        origins.computeIfAbsent(exchange.origin(), o -> new ArrayDeque<>()).add(System.nanoTime());
      }
    } finally {
      lock.unlock();
    }
  }

  private HttpClient newClient(Optional<InetSocketAddress> proxy) {
    HttpClient.Builder builder =
        HttpClient.newBuilder()
            .executor(workers)
            .sslContext(
                settings.http2()
                    ? new GuardedContext(settings.sslContext())
                    : settings.sslContext())
            .proxy(proxy.map(ProxySelector::of).orElse(HttpClient.Builder.NO_PROXY));
    if (!settings.connectTimeout().isZero()) {
      builder.connectTimeout(settings.connectTimeout());
    }
    HttpClient client = builder.build();
    running.removeIf(HttpClient::isTerminated);
    running.add(client);
    if (retiring) {
      Map<String, Queue<Long>> origins = new HashMap<>();
      idleSince.put(client, origins);
      JdkWorkers.THREADS.newThread(() -> retireWhenIdle(client, origins)).start();
    }
    return client;
  }

  private void retireWhenIdle(HttpClient client, Map<String, Queue<Long>> origins) {
    lock.lock();
    try {
      for (long left = nanosLeft(origins); left > 0 && !closed; left = nanosLeft(origins)) {
        closing.awaitNanos(Math.max(left, 1_000_000));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      current.values().remove(client);
      idleSince.remove(client);
      lock.unlock();
    }
    client.shutdown();
  }

  private long nanosLeft(Map<String, Queue<Long>> origins) {
    long now = System.nanoTime();
    long longest = 0;
    origins.values().removeIf(Queue::isEmpty);
    for (Queue<Long> notes : origins.values()) {
      longest = Math.max(longest, now - notes.element());
    }
    return settings.idleTimeout().toNanos() - longest;
  }

  void close() {
    List<HttpClient> stopping;
    lock.lock();
    try {
      closed = true;
      closing.signalAll();
      current.clear();
      stopping = List.copyOf(running);
    } finally {
      lock.unlock();
    }
    workers.close();
    stopping.forEach(HttpClient::shutdownNow);
    try {
      for (HttpClient client : stopping) {
        client.awaitTermination(STOP_PATIENCE);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
