package dev.loomfetch.bench.clients;

import dev.loomfetch.bench.harness.Order;
import java.io.IOException;
import java.net.URI;
import java.util.concurrent.Callable;
import javax.net.ssl.SSLContext;
import org.eclipse.jetty.client.BytesRequestContent;
import org.eclipse.jetty.client.ContentResponse;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.Request;
import org.eclipse.jetty.http2.client.HTTP2Client;
import org.eclipse.jetty.http2.client.transport.HttpClientTransportOverHTTP2;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.jspecify.annotations.Nullable;

/** Jetty's client as it comes, with a connection for each caller. */
final class JettyClient implements Client {
  private final String origin;
  private final HttpClient client;

  JettyClient(String origin, int calls, @Nullable SSLContext tls, Mode mode) throws Exception {
    client =
        mode == Mode.HTTP_2
            ? new HttpClient(new HttpClientTransportOverHTTP2(new HTTP2Client()))
            : new HttpClient();
    this.origin = origin;
    // A caller may wake before its connection is back in the pool, so the pool has room to spare.
    client.setMaxConnectionsPerDestination(
        Math.max(2 * calls, client.getMaxConnectionsPerDestination()));
    client.setMaxRequestsQueuedPerDestination(
        Math.max(2 * calls, client.getMaxRequestsQueuedPerDestination()));
    if (tls != null) {
      SslContextFactory.Client factory = new SslContextFactory.Client();
      factory.setSslContext(tls);
      client.setSslContextFactory(factory);
    }
    client.start();
  }

  @Override
  public Callable<byte[]> get(String path) {
    URI uri = URI.create(origin + path);
    return () -> send(client.newRequest(uri));
  }

  @Override
  public Callable<Order> post(String path, Order order) {
    URI uri = URI.create(origin + path);
    return () ->
        Peers.read(
            send(client.POST(uri).body(new BytesRequestContent(Peers.JSON, Peers.write(order)))));
  }

  private static byte[] send(Request request) throws Exception {
    ContentResponse reply = request.send();
    return Peers.accept(reply.getStatus(), reply.getContent());
  }

  @Override
  public void close() throws IOException {
    try {
      client.stop();
    } catch (Exception e) {
      throw new IOException("Jetty did not stop", e);
    }
  }
}
