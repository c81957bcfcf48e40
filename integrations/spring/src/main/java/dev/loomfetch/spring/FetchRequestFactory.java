package dev.loomfetch.spring;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import java.net.URI;
import org.springframework.http.HttpMethod;
import org.springframework.http.client.ClientHttpRequest;
import org.springframework.http.client.ClientHttpRequestFactory;

/**
 * Runs {@code RestClient}, {@code RestTemplate} and {@code HttpExchange} interfaces on a client. A
 * relative URI is appended to the client's base URL. Statuses are left to Spring, and every failure
 * reaches it as an {@code IOException} whose cause is the {@link FetchException}.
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
  private final boolean sharesReplies;

  private FetchRequestFactory(FetchClient client) {
    this.client = client;
    this.sharesReplies =
        client.plugins().stream()
            .anyMatch(plugin -> plugin instanceof Cache || plugin instanceof Dedupe);
  }

  /** Returns a factory over {@code client}, which stays its owner's to close. */
  public static FetchRequestFactory of(FetchClient client) {
    return new FetchRequestFactory(requireNonNull(client, "client"));
  }

  @Override
  public ClientHttpRequest createRequest(URI uri, HttpMethod method) {
    return new SpringRequest(client, uri, method, sharesReplies);
  }
}
