package dev.loomfetch.transport.jdk;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListSet;
import org.jspecify.annotations.Nullable;

/**
 * The transport on {@code java.net.http}. It needs no other library.
 *
 * {@snippet :
 * try (FetchClient api = FetchClient.builder().transport(JdkTransport.NAME).build()) {
 *   System.out.println(api.get("https://example.com/").text());
 * }
 * }
 */
public final class JdkTransport implements FetchHandler {
  /** The name that selects this transport. */
  public static final String NAME = "jdk";

  private static final int MAX_REFUSALS = 10;

  private final TransportSettings settings;
  private final @Nullable HttpClient borrowed;
  private final JdkClients clients;
  private final StreamQueue streamQueue = new StreamQueue();
  // A hash set would take a monitor for each removal.
  private final Set<JdkExchange> open = new ConcurrentSkipListSet<>(JdkExchange.OLDEST_FIRST);
  private volatile boolean closed;

  private JdkTransport(TransportSettings settings, @Nullable HttpClient borrowed) {
    JvmLimits.checkRepeats();
    this.settings = settings;
    this.borrowed = borrowed;
    this.clients = new JdkClients(settings);
  }

  /**
   * Returns a transport that the caller closes. It starts no thread before its first call.
   *
   * @throws IllegalArgumentException for a {@code resolver}, a SOCKS proxy or a guard on addresses,
   *     and for proxy credentials, an {@code idleTimeout} or a {@code maxHeaderBytes} that a
   *     JVM-wide property rules out; the message names the property
   */
  public static JdkTransport create(TransportSettings settings) {
    JvmLimits.check(settings);
    if (settings.skipsVerification()) {
      // Making the context logs the warning, which belongs to the start of an application.
      settings.sslContext();
    }
    return new JdkTransport(settings, null);
  }

  /**
   * Returns a transport that sends through {@code client}, with its TLS, proxy, executor, cookie
   * handler and authenticator. The client stays yours to close: closing the transport aborts only
   * the transport's own exchanges.
   *
   * @throws IllegalArgumentException if the client follows redirects, which would pass the guards
   */
  public static JdkTransport wrap(HttpClient client) {
    if (client.followRedirects() != HttpClient.Redirect.NEVER) {
      throw new IllegalArgumentException(
          "The client's followRedirects must be NEVER: Loomfetch follows them, and guards each hop");
    }
    return new JdkTransport(
        TransportSettings.builder()
            .noProxy()
            .connectTimeout(client.connectTimeout().orElse(Duration.ZERO))
            .http2(client.version() != HttpClient.Version.HTTP_1_1)
            .maxHeaderBytes(Integer.MAX_VALUE)
            .build(),
        client);
  }

  @Override
  public Response fetch(Request given, AbortSignal signal) throws IOException {
    checkAuthorization(given);
    // The head alone is a whole request if its length is 0, so the source must prove empty first.
    Request request =
        given
            .body()
            .filter(body -> body.length() == 0)
            .map(body -> given.withBody(body.inMemory(signal)))
            .orElse(given);
    InetSocketAddress proxy = settings.proxyFor(request.url()).orElse(null);
    int refusals = 0;
    boolean mayReplay =
        request.body().isEmpty()
            && (request.method().equals("GET") || request.method().equals("HEAD"));
    for (int waits = 0; ; waits++) {
      JdkRequest outgoing = new JdkRequest(request, settings, proxy != null);
      try {
        return exchange(request, outgoing, proxy, signal);
      } catch (NetworkException e) {
        // Over HTTP/2 the JDK fails at the server's stream limit where it should wait
        // (JDK-8225647), and sends a request that the server turned away unprocessed (GOAWAY)
        // only once more.
        boolean again =
            JdkFailures.isStreamLimit(e)
                || (JdkFailures.isUnprocessed(e) && ++refusals < MAX_REFUSALS);
        if (mayReplay && JdkFailures.isHttp2End(e)) {
          // The close that follows a graceful GOAWAY can overtake a stream inside the JDK, and
          // Java 21 to 25 then fail the stream. Such a read gets the one replay that the JDK
          // itself gives it over HTTP/1.1.
          mayReplay = false;
        } else if (!again || !request.canResend()) {
          throw e;
        }
      }
      streamQueue.await(request.url().origin(), waits, signal);
    }
  }

  /** Before Java 24, a client with an authenticator drops the header without a word. */
  private void checkAuthorization(Request request) {
    if (borrowed != null
        && borrowed.authenticator().isPresent()
        && Runtime.version().feature() < 24
        && request.headers().contains("Authorization")) {
      throw new IllegalArgumentException(
          "Before Java 24, a wrapped HttpClient that has an authenticator cannot send Authorization");
    }
  }

  private Response exchange(
      Request request, JdkRequest outgoing, @Nullable InetSocketAddress proxy, AbortSignal signal)
      throws IOException {
    JdkExchange exchange = new JdkExchange(request, outgoing, settings, this::ended);
    open.add(exchange);
    try {
      exchange.abortOn(signal);
      if (closed) {
        exchange.fail(new AbortedException("close"));
      } else if (borrowed != null) {
        exchange.start(borrowed);
      } else {
        clients.start(exchange, proxy);
      }
    } catch (RuntimeException | Error e) {
      exchange.fail(e);
      throw e;
    }
    return exchange.await();
  }

  private void ended(JdkExchange exchange) {
    open.remove(exchange);

    // An exchange that never got a stream frees none.
    if (!(exchange.failure() instanceof NetworkException e && !e.mayHaveBeenSent())) {
      streamQueue.wakeOne(exchange.origin());
    }
  }

  /** Aborts open exchanges, and closes the connections and the thread unless they are borrowed. */
  @Override
  public void close() {
    closed = true;
    open.forEach(exchange -> exchange.fail(new AbortedException("close")));
    clients.close();
  }
}
