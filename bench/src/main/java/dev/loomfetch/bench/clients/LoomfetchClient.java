package dev.loomfetch.bench.clients;

import dev.loomfetch.Response;
import dev.loomfetch.bench.harness.Order;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Callable;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** Loomfetch with its default timeout and guards, retries and a circuit breaker. */
final class LoomfetchClient implements Client {
  private final FetchClient client;
  private final boolean http2;

  LoomfetchClient(String transport, String origin, @Nullable SSLContext tls, Mode mode) {
    http2 = mode == Mode.HTTP_2;
    FetchClient.Builder builder = FetchClient.builder().transport(transport).baseUrl(origin);
    if (tls != null) {
      builder.transportSettings(TransportSettings.builder().sslContext(tls).http2(http2).build());
    }
    if (mode == Mode.README) {
      builder.timeout(README_TIMEOUT).resilient().plugin(Dedupe.create());
    } else {
      builder.plugin(Retry.times(3)).plugin(CircuitBreaker.of(5, Duration.ofSeconds(30)));
    }
    client = builder.build();
  }

  @Override
  public Callable<byte[]> get(String path) {
    return () -> {
      Response reply = client.get(path).send();
      if (reply.attempt() != 1) {
        throw new IOException("A retry hid a failure, which a peer would have had counted");
      }
      Peers.checkProtocol(reply.protocol().startsWith("HTTP/2") == http2);
      return Peers.accept(reply.status(), reply.bytes());
    };
  }

  @Override
  public Callable<Order> post(String path, Order order) {
    return () -> client.post(path).jsonBody(order).json(Order.class);
  }

  @Override
  public void close() {
    client.close();
  }
}
