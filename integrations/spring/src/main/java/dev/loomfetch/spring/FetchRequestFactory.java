package dev.loomfetch.spring;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import java.net.URI;
import org.springframework.core.SpringVersion;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpRequest;
import org.springframework.http.client.ClientHttpRequest;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.util.ClassUtils;

/**
 * Runs {@code RestClient}, {@code RestTemplate} and {@code HttpExchange} interfaces on a client. A
 * relative URI is appended to the client's base URL. Statuses are left to Spring, and every failure
 * reaches it as an {@code IOException} whose cause is the {@link FetchException}.
 *
 * {@snippet :
 * RestClient rest =
 *     RestClient.builder().requestFactory(FetchRequestFactory.buffering(api)).build();
 * }
 *
 * <p>Replies are streamed, as by Spring's own factories. If the client has a cache or dedupe, which
 * serve only buffered calls, they are buffered unless the request accepts {@code
 * text/event-stream}, newline-delimited JSON or {@code application/octet-stream}.
 */
public final class FetchRequestFactory implements ClientHttpRequestFactory {
  /**
   * The request attribute that overrides that choice: {@code true} streams the reply, and {@code
   * false} buffers it, so that the timeout and the retries cover its body too.
   */
  public static final String STREAM = "dev.loomfetch.stream";

  private final FetchClient client;
  private final boolean prefersBuffering;

  private FetchRequestFactory(FetchClient client, boolean prefersBuffering) {
    // In a shaded jar the reported version is the application's, so the method that 6.2 added
    // decides.
    if (!ClassUtils.hasMethod(HttpRequest.class, "getAttributes")) {
      throw new IllegalStateException(
          "loomfetch-spring needs Spring Framework 6.2 or later, and found "
              + SpringVersion.getVersion());
    }
    this.client = requireNonNull(client, "client");
    this.prefersBuffering = prefersBuffering;
  }

  /**
   * Returns a factory over {@code client}, which stays its owner's to close.
   *
   * @throws IllegalStateException if Spring Framework is older than 6.2
   */
  public static FetchRequestFactory of(FetchClient client) {
    return new FetchRequestFactory(
        client,
        requireNonNull(client, "client").plugins().stream()
            .anyMatch(plugin -> plugin instanceof Cache || plugin instanceof Dedupe));
  }

  /**
   * Is {@link #of}, but buffers replies as a client with a cache does, so that the timeout and the
   * retries cover the body too.
   */
  public static FetchRequestFactory buffering(FetchClient client) {
    return new FetchRequestFactory(client, true);
  }

  @Override
  public ClientHttpRequest createRequest(URI uri, HttpMethod method) {
    return new SpringRequest(client, uri, method, prefersBuffering);
  }
}
