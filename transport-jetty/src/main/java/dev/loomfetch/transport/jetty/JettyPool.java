package dev.loomfetch.transport.jetty;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Url;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.support.OpenConnections;
import dev.loomfetch.transport.support.Route;
import java.util.concurrent.ConcurrentHashMap;
import org.eclipse.jetty.client.HttpClient;

/**
 * A transport's connections. A call takes the warmest one that has room, or makes its own.
 *
 * <p>Jetty 12.1's queue and pool are not used. There one failed connect fails every queued call, an
 * aborted call leaves its connect running, and finding a connection takes longer the more there
 * are.
 */
final class JettyPool {
  private final HttpClient client;
  private final TransportSettings settings;
  private final ConcurrentHashMap<String, RouteConnections> routes = new ConcurrentHashMap<>();
  private final OpenConnections<PooledConnection> all;

  JettyPool(HttpClient client, TransportSettings settings) {
    this.client = client;
    this.settings = settings;
    all = new OpenConnections<>(settings, this::sweep);
  }

  /** Returns a connection with room for one exchange, which Jetty gives back when that ends. */
  PooledConnection acquire(Url url, AbortSignal signal) {
    Route route = Route.to(url, settings);
    try {
      return acquire(route, signal);
    } catch (NetworkException e) {
      return acquire(route.fallBack(e), signal);
    }
  }

  private PooledConnection acquire(Route route, AbortSignal signal) {
    RouteConnections known = routes.get(route.key());
    if (known == null) {
      known =
          routes.computeIfAbsent(
              route.key(), key -> new RouteConnections(settings.http2() && route.url().isSecure()));
    }
    while (true) {
      PooledConnection taken = known.take();
      if (taken != null && taken.endedWhileIdle()) {
        taken.abort();
        continue;
      } else if (taken != null) {
        return taken;
      }
      PooledConnection fresh = new PooledConnection(client, route, settings, known, all);
      PooledConnection first = known.queueBehind(fresh);
      if (first == fresh) {
        all.add(fresh);
        fresh.dial().connect(fresh, signal);
        return fresh;
      }
      first.dial().await(signal);
    }
  }

  private void sweep() {
    all.stream().forEach(PooledConnection::closeIfExpired);
    // A call that still holds a dropped route only loses the reuse of its one connection.
    routes.values().removeIf(RouteConnections::sweep);
  }

  FetchHandler.Connections count() {
    int open = all.size();
    return new FetchHandler.Connections(
        open, Math.min(open, (int) all.stream().filter(PooledConnection::isIdle).count()));
  }

  void close() {
    all.close();
  }
}
