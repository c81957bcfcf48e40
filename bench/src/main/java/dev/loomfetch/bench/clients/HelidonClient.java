package dev.loomfetch.bench.clients;

import dev.loomfetch.bench.harness.Order;
import io.helidon.common.tls.Tls;
import io.helidon.http.HeaderValues;
import io.helidon.webclient.http1.Http1Client;
import io.helidon.webclient.http1.Http1ClientConfig;
import io.helidon.webclient.http1.Http1ClientResponse;
import java.io.IOException;
import java.util.concurrent.Callable;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** Helidon's HTTP/1.1 client, with a connection for each caller and Nagle's delay switched off. */
final class HelidonClient implements Client {
  private final Http1Client client;

  HelidonClient(String origin, int calls, @Nullable SSLContext tls) {
    Http1ClientConfig.Builder builder =
        Http1Client.builder()
            .baseUri(origin)
            .shareConnectionCache(false)
            .connectionCacheSize(Math.max(256, calls))
            .socketOptions(socket -> socket.tcpNoDelay(true));
    if (tls != null) {
      builder.tls(Tls.builder().sslContext(tls).build());
    }
    client = builder.build();
  }

  @Override
  public Callable<byte[]> get(String path) {
    return () -> read(client.get(path).request());
  }

  @Override
  public Callable<Order> post(String path, Order order) {
    return () ->
        Peers.read(
            read(
                client
                    .post(path)
                    .header(HeaderValues.CONTENT_TYPE_JSON)
                    .submit(Peers.write(order))));
  }

  private static byte[] read(Http1ClientResponse reply) throws IOException {
    try (reply) {
      return Peers.accept(reply.status().code(), reply.entity().as(byte[].class));
    }
  }

  @Override
  public void close() {
    client.closeResource();
  }
}
