package dev.loomfetch.bench.clients;

import dev.loomfetch.bench.harness.Order;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import okhttp3.ConnectionPool;
import okhttp3.HttpUrl;
import okhttp3.MediaType;
import okhttp3.OkHttpClient;
import okhttp3.Protocol;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;
import org.jspecify.annotations.Nullable;

/** OkHttp as it comes, with a pool that keeps a connection for each caller. */
final class OkClient implements Client {
  private final String origin;
  private final OkHttpClient client;
  private final Protocol protocol;

  OkClient(String origin, int calls, @Nullable SSLContext tls, Mode mode)
      throws GeneralSecurityException {
    protocol = mode == Mode.HTTP_2 ? Protocol.HTTP_2 : Protocol.HTTP_1_1;
    this.origin = origin;
    OkHttpClient.Builder builder =
        new OkHttpClient.Builder()
            .readTimeout(PATIENCE)
            .connectionPool(new ConnectionPool(Math.max(5, calls), 5, TimeUnit.MINUTES));
    if (tls != null) {
      builder.sslSocketFactory(tls.getSocketFactory(), Peers.trustManager());
    }
    client = builder.build();
  }

  @Override
  public Callable<byte[]> get(String path) {
    HttpUrl url = HttpUrl.get(origin + path);
    return () -> send(new Request.Builder().url(url));
  }

  @Override
  public Callable<Order> post(String path, Order order) {
    HttpUrl url = HttpUrl.get(origin + path);
    MediaType json = MediaType.get(Peers.JSON);
    return () ->
        Peers.read(
            send(
                new Request.Builder().url(url).post(RequestBody.create(Peers.write(order), json))));
  }

  private byte[] send(Request.Builder request) throws IOException {
    try (Response reply = client.newCall(request.build()).execute()) {
      Peers.checkProtocol(reply.protocol() == protocol);
      return Peers.accept(reply.code(), reply.body().bytes());
    }
  }

  @Override
  public void close() {
    client.dispatcher().cancelAll();
    client.connectionPool().evictAll();
  }
}
