package dev.loomfetch.bench.clients;

import dev.loomfetch.bench.harness.Order;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.concurrent.Callable;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** The JDK's client, whose pool has no bound. It offers HTTP/2 only where that is measured. */
final class JdkClient implements Client {
  private final String origin;
  private final HttpClient client;
  private final HttpClient.Version version;

  JdkClient(String origin, @Nullable SSLContext tls, Mode mode) {
    this.origin = origin;
    version = mode == Mode.HTTP_2 ? HttpClient.Version.HTTP_2 : HttpClient.Version.HTTP_1_1;
    HttpClient.Builder builder = HttpClient.newBuilder().version(version);
    client = (tls == null ? builder : builder.sslContext(tls)).build();
  }

  @Override
  public Callable<byte[]> get(String path) {
    URI uri = URI.create(origin + path);
    return () -> send(HttpRequest.newBuilder(uri));
  }

  @Override
  public Callable<Order> post(String path, Order order) {
    URI uri = URI.create(origin + path);
    return () ->
        Peers.read(
            send(
                HttpRequest.newBuilder(uri)
                    .header("Content-Type", Peers.JSON)
                    .POST(HttpRequest.BodyPublishers.ofByteArray(Peers.write(order)))));
  }

  private byte[] send(HttpRequest.Builder request) throws IOException, InterruptedException {
    HttpResponse<byte[]> reply =
        client.send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
    Peers.checkProtocol(reply.version() == version);
    return Peers.accept(reply.statusCode(), reply.body());
  }

  @Override
  public void close() {
    client.shutdownNow();
  }
}
