package dev.loomfetch.transport.apache;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.support.LeastVersion;
import java.io.IOException;
import java.util.Optional;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.core5.http.HttpVersion;

/**
 * The transport on Apache HttpComponents 5 (classic). It speaks HTTP/1.1 on the caller's thread,
 * and keeps no platform thread.
 *
 * {@snippet :
 * try (FetchClient api = FetchClient.builder().transport(ApacheTransport.NAME).build()) {
 *   System.out.println(api.get("https://example.com/").text());
 * }
 * }
 */
public final class ApacheTransport implements FetchHandler {
  /** The name that selects this transport. */
  public static final String NAME = "apache";

  private static final LeastVersion LEAST_HTTPCORE =
      new LeastVersion("org.apache.httpcomponents.core5", "httpcore5", "5.3");

  private final FetchHandler handler;

  private ApacheTransport(FetchHandler handler) {
    this.handler = handler;
  }

  /**
   * Returns a transport that the caller closes.
   *
   * @throws IllegalArgumentException if {@code http2} is on
   * @throws IllegalStateException if HttpCore is older than 5.3
   */
  public static ApacheTransport create(TransportSettings settings) {
    LEAST_HTTPCORE.check(HttpVersion.class, NAME);
    if (settings.http2()) {
      throw new IllegalArgumentException(
          "The apache transport cannot honour http2; use the jetty or the jdk transport");
    }
    if (settings.skipsVerification()) {
      // Making the context logs the warning, which belongs to the start of an application.
      settings.sslContext();
    }
    return new ApacheTransport(new ApachePool(settings));
  }

  /**
   * Returns a transport that sends through {@code client}, with its pool, timeouts, TLS, proxy and
   * interceptors. Redirects and decompression are switched off for each request. Retries and
   * cookies cannot be, so build it with {@code disableAutomaticRetries()} and {@code
   * disableCookieManagement()}. The client stays yours to close: closing the transport aborts only
   * the transport's own exchanges.
   */
  public static ApacheTransport wrap(CloseableHttpClient client) {
    return new ApacheTransport(new BorrowedClient(requireNonNull(client, "client")));
  }

  @Override
  public Response fetch(Request request, AbortSignal signal) throws IOException {
    if (signal.isAborted() || Thread.currentThread().isInterrupted()) {
      throw new AbortedException(signal.reason().orElse("interrupt"));
    }
    return handler.fetch(request, signal);
  }

  @Override
  public Optional<Connections> connections() {
    return handler.connections();
  }

  /** Aborts open exchanges, and closes the connections unless they are borrowed. */
  @Override
  public void close() {
    handler.close();
  }
}
