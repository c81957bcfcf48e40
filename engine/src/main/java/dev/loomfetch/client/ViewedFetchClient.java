package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Request;
import dev.loomfetch.jdkclient.ViewedClient;
import dev.loomfetch.spi.TransportSettings;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Runs the requests of {@link FetchClient#asHttpClient()} as calls. */
final class ViewedFetchClient implements ViewedClient {
  private final FetchClient client;
  private final TransportSettings transportSettings;

  ViewedFetchClient(FetchClient client, TransportSettings transportSettings) {
    this.client = client;
    this.transportSettings = transportSettings;
  }

  @Override
  public PreparedCall prepare(Request request, @Nullable Duration timeout, AbortSignal signal) {
    // Code written for the JDK's client judges statuses, and asks for and undoes codings, itself.
    Call call =
        client
            .request(request.method(), request.url())
            .signal(signal)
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
    request.body().ifPresent(call::body);
    if (timeout != null) {
      call.timeout(timeout);
    }
    return buffered -> buffered ? call.send() : call.stream();
  }

  @Override
  public Runnable inContext(Runnable work) {
    return requireNonNull(client.config.context.apply(work), "it returned null");
  }

  @Override
  public boolean followsRedirects() {
    return client.config.followRedirects;
  }

  @Override
  public TransportSettings transportSettings() {
    return transportSettings;
  }
}
