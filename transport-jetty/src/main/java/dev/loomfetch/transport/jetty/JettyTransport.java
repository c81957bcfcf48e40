package dev.loomfetch.transport.jetty;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.support.LeastVersion;
import java.io.IOException;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.function.Consumer;
import org.eclipse.jetty.client.HttpClient;
import org.jspecify.annotations.Nullable;

/**
 * The transport on Jetty HttpClient 12. Its few platform threads are daemons.
 *
 * {@snippet :
 * try (FetchClient api = FetchClient.builder().transport(JettyTransport.NAME).build()) {
 *   System.out.println(api.get("https://example.com/").text());
 * }
 * }
 */
public final class JettyTransport implements FetchHandler {
  /** The name that selects this transport. */
  public static final String NAME = "jetty";

  /** Jetty 12.1.4 accepts an overlong chunk, and leaves a refused HTTP/2 upload waiting. */
  private static final LeastVersion LEAST_JETTY =
      new LeastVersion("org.eclipse.jetty", "jetty-client", "12.1.10");

  /** In a row, from a server that serves nobody else meanwhile. */
  private static final int MAX_REFUSALS = 20;

  private final HttpClient client;
  private final @Nullable JettyPool pool;
  // A hash set would take a monitor for each removal.
  private final Set<JettyExchange> open = new ConcurrentSkipListSet<>(JettyExchange.OLDEST_FIRST);
  private final Consumer<JettyExchange> onEnd = open::remove;
  private volatile boolean closed;

  private JettyTransport(HttpClient client, @Nullable JettyPool pool) {
    this.client = client;
    this.pool = pool;
  }

  /**
   * Returns a started transport, which the caller closes. It honours every setting.
   *
   * @throws IllegalStateException if Jetty is older than 12.1.10
   */
  public static JettyTransport create(TransportSettings settings) {
    LEAST_JETTY.check(HttpClient.class, NAME);
    if (settings.skipsVerification()) {
      // Making the context logs the warning, which belongs to the start of an application.
      settings.sslContext();
    }
    HttpClient client = BareClient.start(settings);
    return new JettyTransport(client, new JettyPool(client, settings));
  }

  /**
   * Returns a transport that sends through {@code client}, with its pool limits, TLS, proxy, cookie
   * store and protocol handlers. Redirects and the idle timeout are switched off for each request.
   * The client stays yours to stop: closing the transport aborts only the transport's own
   * exchanges.
   *
   * @throws IllegalArgumentException if the client is not started
   */
  public static JettyTransport wrap(HttpClient client) {
    if (!client.isStarted()) {
      throw new IllegalArgumentException("The Jetty client is not started; call its start first");
    }
    return new JettyTransport(client, null);
  }

  @Override
  public Response fetch(Request given, AbortSignal signal) throws IOException {
    // The head alone is a whole request if its length is 0, so the source must prove empty first.
    Request request =
        given
            .body()
            .filter(body -> body.length() == 0)
            .map(body -> given.withBody(body.inMemory(signal)))
            .orElse(given);
    for (int refusals = 0; ; ) {
      JettyExchange exchange = new JettyExchange(client, request, onEnd);
      try {
        return run(exchange, request.url(), signal);
      } catch (NetworkException e) {
        // Jetty fails a request that met a closed connection, or that an HTTP/2 server turned away
        // unprocessed, where another connection would take it.
        if (!exchange.wasTurnedAway() || refusals == MAX_REFUSALS || !request.canResend()) {
          throw e;
        }
        refusals = exchange.wasOvertaken() ? 0 : refusals + 1;
      }
    }
  }

  private Response run(JettyExchange exchange, Url url, AbortSignal signal) {
    open.add(exchange);
    try {
      exchange.abortOn(signal);
      if (closed) {
        exchange.fail(new AbortedException("close"));
      }
      exchange.throwIfFailed();
      exchange.send(pool == null ? null : pool.acquire(url, signal));
    } catch (RuntimeException | Error e) {
      exchange.fail(new AbortedException("failure"));
      throw e;
    }
    return exchange.await();
  }

  @Override
  public Optional<Connections> connections() {
    return Optional.ofNullable(pool).map(JettyPool::count);
  }

  /** Aborts open exchanges, and closes the connections and threads unless they are borrowed. */
  @Override
  public void close() {
    closed = true;
    open.forEach(exchange -> exchange.fail(new AbortedException("close")));
    if (pool != null) {
      pool.close();
      BareClient.stop(client);
    }
  }
}
