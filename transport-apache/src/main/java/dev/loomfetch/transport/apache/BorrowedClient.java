package dev.loomfetch.transport.apache;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.spi.FetchHandler;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hc.client5.http.config.Configurable;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;

/** Sends through a client that the user configured and closes. */
final class BorrowedClient implements FetchHandler {
  private final CloseableHttpClient client;
  private final RequestConfig config;
  private final Set<BorrowedExchange> open = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  BorrowedClient(CloseableHttpClient client) {
    this.client = client;
    // A request's configuration replaces the client's whole, so it starts as a copy of that.
    RequestConfig own = client instanceof Configurable configured ? configured.getConfig() : null;
    config =
        RequestConfig.copy(own == null ? RequestConfig.DEFAULT : own)
            .setRedirectsEnabled(false)
            .setContentCompressionEnabled(false)
            .setProtocolUpgradeEnabled(false)
            .setHardCancellationEnabled(true)
            .build();
  }

  @Override
  public Response fetch(Request request, AbortSignal signal) throws IOException {
    BorrowedExchange exchange = new BorrowedExchange(request, config, open::remove);
    open.add(exchange);
    if (closed) {
      exchange.close();
      throw new AbortedException("close");
    }
    return exchange.run(client, signal);
  }

  @Override
  public void close() {
    closed = true;
    open.forEach(BorrowedExchange::close);
  }
}
