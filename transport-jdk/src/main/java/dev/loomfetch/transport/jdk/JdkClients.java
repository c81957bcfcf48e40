package dev.loomfetch.transport.jdk;

import dev.loomfetch.AbortedException;
import dev.loomfetch.spi.TransportSettings;
import java.lang.ref.WeakReference;
import java.net.InetSocketAddress;
import java.net.ProxySelector;
import java.net.http.HttpClient;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import org.jspecify.annotations.Nullable;

/**
 * The JDK clients of one transport: one for each scheme and proxy, each made on first use.
 * Thousands of exchanges at once get a few more; see {@link LoadPerClient}.
 *
 * <p>A JDK client cannot close a single connection. So when one has been idle or open for too long
 * the whole client is retired: it finishes its exchanges and closes, and a new one takes the next
 * call. Each client has a platform thread, so only one at a time may be finishing. While a long
 * stream keeps that one, a client that has exchanges of its own stays in use past its limits.
 */
final class JdkClients {
  private static final Duration STOP_PATIENCE = Duration.ofSeconds(5);
  private static final Duration STOP_POLL = Duration.ofMillis(50);
  private static final long MIN_RECHECK_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  private record Route(Optional<InetSocketAddress> proxy, boolean secure, int lane) {}

  private final TransportSettings settings;
  private final LoadPerClient lanes;
  private final JdkWorkers workers = new JdkWorkers();
  private final Map<Route, RetirableClient> current = new ConcurrentHashMap<>();
  private final AtomicReference<@Nullable RetirableClient> finishing = new AtomicReference<>();
  private final Set<HttpClient> running = ConcurrentHashMap.newKeySet();
  private final CountDownLatch closed = new CountDownLatch(1);

  JdkClients(TransportSettings settings) {
    this.settings = settings;
    lanes = new LoadPerClient(settings.http2());
  }

  /** Starts the exchange, and returns the client that has it. */
  HttpClient start(JdkExchange exchange, @Nullable InetSocketAddress proxy) {
    int lane = lanes.enter();
    RetirableClient retirable;
    try {
      retirable = enter(new Route(Optional.ofNullable(proxy), exchange.isSecure(), lane));
    } catch (RuntimeException | Error e) {
      lanes.leave(lane);
      throw e;
    }
    // This count is the start's own: a client that has shut down would refuse the request.
    try {
      HttpClient client = retirable.client();
      Runnable endOnClient = retirable.begin(exchange.origin());
      exchange.whenEnded(
          () -> {
            lanes.leave(lane);
            endOnClient.run();
          });
      if (proxy == null && exchange.goesToAnAddress()) {
        // With no name to look up nothing can block, so the caller may take the first step itself.
        workers.startHere(() -> exchange.start(client));
      } else {
        workers.startWithLookup(() -> exchange.start(client));
      }
      return client;
    } finally {
      retirable.leave();
    }
  }

  private RetirableClient enter(Route route) {
    while (closed.getCount() > 0) {
      RetirableClient retirable = current.get(route);
      if (retirable == null) {
        retirable = current.computeIfAbsent(route, this::newClient);
      } else if (retirable.isPastLifetime()) {
        retire(retirable);
      }
      if (retirable.enter()) {
        return retirable;
      }
      current.remove(route, retirable);
    }
    throw new AbortedException("close");
  }

  /** Returns false if it has to wait, because another client is still finishing. */
  private boolean retire(RetirableClient retirable) {
    if (retirable.retireIfUnused()) {
      return true;
    }
    RetirableClient other = finishing.get();
    if ((other != null && !other.isFinished()) || !finishing.compareAndSet(other, retirable)) {
      return false;
    }
    retirable.retire();
    return true;
  }

  private RetirableClient newClient(Route route) {
    HttpClient.Builder builder =
        HttpClient.newBuilder()
            .executor(workers)
            .sslContext(route.secure() ? tls() : trustingNobody())
            .proxy(route.proxy().map(ProxySelector::of).orElse(HttpClient.Builder.NO_PROXY));
    if (!settings.connectTimeout().isZero()) {
      builder.connectTimeout(settings.connectTimeout());
    }
    HttpClient client = builder.build();
    running.add(client);
    if (closed.getCount() == 0) {
      client.shutdownNow();
      throw new AbortedException("close");
    }
    RetirableClient retirable =
        new RetirableClient(
            client,
            settings,
            finished -> JdkWorkers.THREADS.newThread(() -> forget(finished)).start());
    if (retirable.tracksIdleTime()) {
      WeakReference<RetirableClient> watched = new WeakReference<>(retirable);
      JdkWorkers.THREADS.newThread(() -> retireWhenIdle(watched)).start();
    }
    return retirable;
  }

  private SSLContext tls() {
    return settings.http2() ? new GuardedContext(settings.sslContext()) : settings.sslContext();
  }

  /** A client must have a context, and reading the JVM's trust store is slow. */
  private static SSLContext trustingNobody() {
    try {
      SSLContext unused = SSLContext.getInstance("TLS");
      unused.init(new KeyManager[0], new TrustManager[0], null);
      return unused;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("The JVM could not set up TLS", e);
    }
  }

  /**
   * Lets go of a client whose last exchange has ended. Even one that has stopped keeps the buffers
   * of its connections (Java 25), and one that missed an abort would never stop by itself.
   */
  private void forget(RetirableClient finished) {
    current.values().remove(finished);
    finishing.compareAndSet(finished, null);
    HttpClient client = finished.client();
    try {
      for (int waits = 0; !client.isTerminated(); waits++) {
        if (closed.await(STOP_POLL.toNanos(), TimeUnit.NANOSECONDS)) {
          return;
        } else if (waits == STOP_PATIENCE.dividedBy(STOP_POLL)) {
          Unpinned.run(client::shutdownNow);
        }
      }
      running.remove(client);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /**
   * The reference is weak, so that a client that retires by its age is not kept while this waits.
   */
  private void retireWhenIdle(WeakReference<RetirableClient> watched) {
    try {
      long wait;
      do {
        wait = nanosToNextLook(watched.get());
      } while (wait > 0 && !closed.await(wait, TimeUnit.NANOSECONDS));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Retires the client if it has been idle for too long. Returns 0 once it is retired. */
  private long nanosToNextLook(@Nullable RetirableClient retirable) {
    if (retirable == null || retirable.isRetired()) {
      return 0;
    }
    long left = retirable.idleNanosLeft();
    return left <= 0 && retire(retirable) ? 0 : Math.max(left, MIN_RECHECK_NANOS);
  }

  void close() {
    closed.countDown();
    current.clear();
    List<HttpClient> stopping = List.copyOf(running);
    running.clear();
    finishing.set(null);
    stopping.forEach(HttpClient::shutdownNow);
    try {
      for (HttpClient client : stopping) {
        client.awaitTermination(STOP_PATIENCE);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      workers.close();
    }
  }
}
