package dev.loomfetch.transport.jetty;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Url;
import dev.loomfetch.transport.support.WireFailures;
import java.net.URI;
import java.nio.channels.ClosedChannelException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.transport.HttpConversation;
import org.eclipse.jetty.client.transport.HttpRequest;
import org.jspecify.annotations.Nullable;

/**
 * A request as Jetty takes it. Its target is given as text: Jetty 12.1's own request parses the URL
 * several times over, decodes its query, and refuses a host with an underscore.
 */
final class JettyRequest extends HttpRequest {
  private static final URI PLACEHOLDER = URI.create("http://localhost/");
  private static final int MAX_INTERIM_REPLIES = 64;

  private final Url url;
  private final boolean borrowed;
  private boolean absolute;
  private int interimReplies;

  JettyRequest(HttpClient client, Request request, @Nullable PooledConnection through) {
    super(client, new HttpConversation(), PLACEHOLDER);
    url = request.url();
    borrowed = through == null;
    absolute = through != null && through.route().forwards();
    scheme(url.scheme()).host(url.host()).port(url.port()).method(request.method());
    Headers given = request.headers();
    headers(
        fields -> {
          fields.clear();
          for (int i = 0; i < given.size(); i++) {
            fields.add(given.name(i), given.value(i));
          }
          if (through != null) {
            through
                .route()
                .forwardedAuthorization()
                .ifPresent(value -> fields.add("Proxy-Authorization", value));
          }
        });
    if (borrowed) {
      followRedirects(false).idleTimeout(0, TimeUnit.MILLISECONDS);
    }
  }

  /** Jetty never completes an exchange on an interim reply, so one too many has to abort it. */
  boolean allowInterimReply() {
    if (++interimReplies > MAX_INTERIM_REPLIES) {
      abort(WireFailures.malformed("more than " + MAX_INTERIM_REPLIES + " interim replies"));
    }
    return interimReplies <= MAX_INTERIM_REPLIES;
  }

  /**
   * When an HTTP/2 connection ends, Jetty 12.1 aborts even the exchanges whose reply it holds in
   * full. Of those, only the upload is ended.
   */
  @Override
  public CompletableFuture<Boolean> abort(Throwable cause) {
    return cause instanceof ClosedChannelException
            && getTrailersSupplier() instanceof Http2Streams.Ticket ticket
            && ticket.hasArrived()
        ? fail(cause)
        : super.abort(cause);
  }

  /** Jetty calls this only to put the whole URL into a request that a proxy forwards. */
  @Override
  public org.eclipse.jetty.client.Request path(String whole) {
    absolute = true;
    return this;
  }

  @Override
  public String getPath() {
    return absolute ? url.origin() + url.path() : url.path();
  }

  @Override
  public @Nullable String getQuery() {
    return url.query().orElse(null);
  }

  /** Without a URI, Jetty looks for no cookie and no credential. */
  @Override
  public @Nullable URI getURI() {
    return borrowed ? url.toUri() : null;
  }

  /** Jetty quotes this in its failures, so it holds no query. */
  @Override
  public String toString() {
    return getMethod() + ' ' + url.origin();
  }
}
