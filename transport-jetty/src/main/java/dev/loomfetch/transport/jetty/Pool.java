package dev.loomfetch.transport.jetty;

import dev.loomfetch.AbortedException;
import dev.loomfetch.Url;
import dev.loomfetch.spi.TransportSettings;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.client.Authentication;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.HttpProxy;
import org.eclipse.jetty.client.Origin;
import org.eclipse.jetty.client.transport.HttpClientTransportOverHTTP;
import org.eclipse.jetty.io.Transport;
import org.jspecify.annotations.Nullable;

/**
 * A transport's connections. A call takes the warmest one that has room, or makes its own.
 *
 * <p>Jetty's queue and pool are not used. There one failed connect fails every queued call, an
 * aborted call leaves its connect running, and finding a connection takes longer the more there
 * are.
 */
final class Pool {
  private static final long MIN_SWEEP_NANOS = TimeUnit.MILLISECONDS.toNanos(10);
  private static final long MAX_SWEEP_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final HttpClient client;
  private final TransportSettings settings;
  private final long idleNanos;
  private final ConcurrentHashMap<String, Route> routes = new ConcurrentHashMap<>();
  private final ConcurrentHashMap<InetSocketAddress, HttpProxy> proxies = new ConcurrentHashMap<>();
  private final Set<Link> links = ConcurrentHashMap.newKeySet();
  private final CountDownLatch closed = new CountDownLatch(1);

  Pool(HttpClient client, TransportSettings settings) {
    this.client = client;
    this.settings = settings;
    idleNanos = settings.idleTimeout().isZero() ? Long.MAX_VALUE : settings.idleTimeout().toNanos();
    BareClient.THREADS.newThread(this::sweepUntilClosed).start();
  }

  /** Returns a connection with room for {@code exchange}, which Jetty gives back when that ends. */
  Link acquire(Exchange exchange) {
    Url url = exchange.url();
    InetSocketAddress proxy = settings.proxyFor(url).orElse(null);
    String key = proxy == null ? url.origin() : url.origin() + " via " + proxy;
    Route route = routes.get(key);
    if (route == null) {
      route =
          routes.computeIfAbsent(
              key, k -> new Route(idleNanos, settings.http2() && url.isSecure()));
    }
    while (true) {
      Link link = route.take();
      if (link != null && link.endedWhileIdle()) {
        link.abandon();
        continue;
      } else if (link != null) {
        return link;
      }
      Link fresh = new Link(client, origin(url, proxy), route, links::remove);
      Link first = route.queueBehind(fresh);
      if (first == fresh) {
        connect(fresh, exchange, proxy);
        return fresh;
      }
      await(first, exchange, Long.MAX_VALUE);
    }
  }

  private void connect(Link link, Exchange exchange, @Nullable InetSocketAddress proxy) {
    links.add(link);
    Url url = exchange.url();
    String host = proxy == null ? url.host() : proxy.getHostString();
    int port = proxy == null ? url.port() : proxy.getPort();
    long nanos =
        settings.connectTimeout().isZero() ? Long.MAX_VALUE : settings.connectTimeout().toNanos();
    Thread dial = BareClient.THREADS.newThread(() -> link.dial(settings, host, port, nanos));
    boolean connected = false;
    try {
      dial.start();
      await(link, exchange, nanos);
      connected = true;
    } finally {
      if (!connected) {
        link.abandon();
        dial.interrupt();
      }
    }
  }

  /** Waits until a link is connected or abandoned, and throws if it failed or the call ended. */
  private void await(Link link, Exchange exchange, long nanos) {
    try {
      CompletableFuture.anyOf(link.outcome(), exchange.reply()).get(nanos, TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new AbortedException("interrupt");
    } catch (TimeoutException e) {
      link.failed(e);
      throw Failures.ofConnecting(e, settings.connectTimeout());
    } catch (ExecutionException e) {
      exchange.throwIfFailed();
      throw Failures.ofConnecting(
          Objects.requireNonNullElse(e.getCause(), e), settings.connectTimeout());
    }
  }

  private Origin origin(Url url, @Nullable InetSocketAddress proxy) {
    if (proxy != null) {
      proxies.computeIfAbsent(proxy, this::register);
    }
    return new Origin(
        url.scheme(),
        new Origin.Address(url.host(), url.port()),
        proxy,
        protocol(url),
        Transport.TCP_IP);
  }

  /**
   * Negotiating, even with one protocol on offer, makes Jetty shake hands before it reports the
   * connection. It can negotiate only on the JDK's own TLS provider unless another is installed.
   */
  private Origin.Protocol protocol(Url url) {
    if (url.isSecure() && settings.http2()) {
      return new Origin.Protocol(List.of("h2", "http/1.1"), true);
    }
    return url.isSecure() && settings.sslContext().getProvider().getName().equals("SunJSSE")
        ? new Origin.Protocol(List.of("http/1.1"), true)
        : HttpClientTransportOverHTTP.HTTP11;
  }

  /** Tells Jetty of a proxy, which serves the origins that carry its address as their tag. */
  private HttpProxy register(InetSocketAddress address) {
    // The link dials the proxy. Jetty only puts this name into a URI, which refuses an underscore.
    HttpProxy proxy =
        new HttpProxy("proxy.invalid", address.getPort()) {
          @Override
          public boolean matches(Origin origin) {
            return address.equals(origin.getTag());
          }
        };
    settings
        .proxyAuthorization()
        .ifPresent(
            value ->
                client
                    .getAuthenticationStore()
                    .addAuthenticationResult(new Credentials(proxy.getURI(), value)));
    client.getProxyConfiguration().addProxy(proxy);
    return proxy;
  }

  private void sweepUntilClosed() {
    long period = Math.clamp(idleNanos / 4, MIN_SWEEP_NANOS, MAX_SWEEP_NANOS);
    try {
      while (!closed.await(period, TimeUnit.NANOSECONDS)) {
        links.forEach(Link::closeIfExpired);
        // A call that still holds a dropped route only loses the reuse of its one connection.
        routes.values().removeIf(Route::sweep);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  void close() {
    closed.countDown();
    links.forEach(Link::abandon);
  }

  /** Jetty applies this to CONNECT and to forwarded requests, and never inside a tunnel. */
  private static final class Credentials implements Authentication.Result {
    private final URI proxy;
    private final String value;

    Credentials(URI proxy, String value) {
      this.proxy = proxy;
      this.value = value;
    }

    @Override
    public URI getURI() {
      return proxy;
    }

    @Override
    public void apply(org.eclipse.jetty.client.Request request) {
      request.headers(fields -> fields.put("Proxy-Authorization", value));
    }
  }
}
