package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.FetchException;
import dev.loomfetch.Hooks;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.PluginException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.jdkclient.ViewedClient;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.wire.RedirectTrail;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Runs the requests of {@link FetchClient#asHttpClient()} as calls. */
final class ViewedFetchClient implements ViewedClient {
  private final FetchClient client;
  private final TransportSettings transportSettings;

  /** What the view's builder chose, or null for the client's own setting. */
  private final @Nullable Redirects redirects;

  ViewedFetchClient(
      FetchClient client, TransportSettings transportSettings, @Nullable Redirects redirects) {
    this.client = client;
    this.transportSettings = transportSettings;
    this.redirects = redirects;
  }

  @Override
  public PreparedCall prepare(Described request, AbortSignal signal) {
    RedirectTrail trail = new RedirectTrail();
    // Code written for the JDK's client judges statuses, and asks for and undoes codings, itself.
    Call call =
        client
            .request(request.method(), request.uri())
            .signal(signal)
            .attribute(RedirectTrail.OF_CALL, trail)
            .validateStatus(status -> true)
            .withoutErrorMappers()
            .withoutHeader("Accept-Encoding")
            .decompress(false);
    request
        .headers()
        .toMap()
        .forEach(
            (name, values) -> {
              call.withoutHeader(name);
              values.forEach(value -> call.addHeader(name, value));
            });
    if (request.timeout() != null) {
      call.timeout(request.timeout());
    }
    if (redirects != null) {
      call.redirects(redirects);
    }
    RetriedReply retried = new RetriedReply();
    RequestBody body = request.body();
    if (body != null) {
      call.body(body);
      if (body.bytes().isEmpty()) {
        call.hooks(retried);
      }
    }
    return buffered -> {
      Response response;
      try {
        response = buffered ? call.send() : call.stream();
      } catch (PluginException e) {
        response = retried.insteadOf(e);
      }
      return new Answer(response, trail.uriOf(response, request.uri()));
    };
  }

  @Override
  public Runnable inContext(Runnable work) {
    return requireNonNull(client.config.context.apply(work), "it returned null");
  }

  @Override
  public boolean followsRedirects() {
    return redirects == null ? client.config.followRedirects : redirects == Redirects.FOLLOW;
  }

  @Override
  public ViewedClient followingRedirects(boolean follow) {
    return new ViewedFetchClient(
        client, transportSettings, follow ? Redirects.FOLLOW : Redirects.MANUAL);
  }

  @Override
  public TransportSettings transportSettings() {
    return transportSettings;
  }

  /**
   * Keeps the reply that caused the last retry. A body publisher does not say whether it can be
   * read twice, so that shows only when the retry fails to read it. The caller then gets the reply
   * that it would have got with no retry.
   */
  private static final class RetriedReply implements Hooks {
    private volatile @Nullable Response reply;

    @Override
    public void onRetry(PendingRequest call, int attempt, FetchException cause, Duration delay) {
      reply = cause instanceof HttpStatusException status ? status.response() : null;
    }

    Response insteadOf(PluginException failure) {
      Response kept = reply;
      if (kept == null || !failure.pluginName().equals("the request body")) {
        throw failure;
      }
      return kept;
    }
  }
}
