package dev.loomfetch.bench.clients;

import dev.loomfetch.bench.harness.Order;
import java.io.IOException;
import java.net.URI;
import java.util.concurrent.Callable;
import javax.net.ssl.SSLContext;
import org.apache.hc.client5.http.classic.methods.HttpGet;
import org.apache.hc.client5.http.classic.methods.HttpPost;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.core5.http.ClassicHttpRequest;
import org.apache.hc.core5.http.ContentType;
import org.apache.hc.core5.http.io.entity.ByteArrayEntity;
import org.apache.hc.core5.http.io.entity.EntityUtils;
import org.apache.hc.core5.io.CloseMode;
import org.jspecify.annotations.Nullable;

/** Apache's classic client as it comes, with a connection for each caller. */
final class ApacheClient implements Client {
  private final String origin;
  private final CloseableHttpClient client;

  ApacheClient(String origin, int calls, @Nullable SSLContext tls) {
    this.origin = origin;
    PoolingHttpClientConnectionManagerBuilder pool =
        PoolingHttpClientConnectionManagerBuilder.create()
            .setMaxConnTotal(calls)
            .setMaxConnPerRoute(calls);
    if (tls != null) {
      pool.setTlsSocketStrategy(new DefaultClientTlsStrategy(tls));
    }
    client = HttpClients.custom().setConnectionManager(pool.build()).build();
  }

  @Override
  public Callable<byte[]> get(String path) {
    URI uri = URI.create(origin + path);
    return () -> send(new HttpGet(uri));
  }

  @Override
  public Callable<Order> post(String path, Order order) {
    URI uri = URI.create(origin + path);
    return () -> {
      HttpPost request = new HttpPost(uri);
      request.setEntity(new ByteArrayEntity(Peers.write(order), ContentType.APPLICATION_JSON));
      return Peers.read(send(request));
    };
  }

  private byte[] send(ClassicHttpRequest request) throws IOException {
    return client.execute(
        request,
        reply -> Peers.accept(reply.getCode(), EntityUtils.toByteArray(reply.getEntity())));
  }

  @Override
  public void close() {
    client.close(CloseMode.IMMEDIATE);
  }
}
