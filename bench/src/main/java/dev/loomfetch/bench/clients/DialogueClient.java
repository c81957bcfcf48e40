package dev.loomfetch.bench.clients;

import com.palantir.conjure.java.api.config.service.UserAgent;
import com.palantir.conjure.java.client.config.ClientConfiguration;
import com.palantir.conjure.java.client.config.ClientConfigurations;
import com.palantir.dialogue.Endpoint;
import com.palantir.dialogue.EndpointChannel;
import com.palantir.dialogue.HttpMethod;
import com.palantir.dialogue.Request;
import com.palantir.dialogue.RequestBody;
import com.palantir.dialogue.Response;
import com.palantir.dialogue.UrlBuilder;
import com.palantir.dialogue.core.DialogueChannel;
import com.palantir.dialogue.hc5.ApacheHttpClientChannels;
import dev.loomfetch.bench.harness.Order;
import java.io.IOException;
import java.io.OutputStream;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** Dialogue as it comes, with its retries and its limits, on its Apache transport. */
public final class DialogueClient implements Client {
  /** One of Dialogue's endpoints, whose path is its name. */
  public record Operation(HttpMethod httpMethod, String endpointName) implements Endpoint {
    @Override
    @SuppressWarnings("deprecation") // The overload that replaces it calls this one by default.
    public void renderPath(Map<String, String> values, UrlBuilder url) {
      url.pathSegment(endpointName);
    }

    @Override
    public String serviceName() {
      return "bench";
    }

    @Override
    public String version() {
      return "1.0.0";
    }
  }

  private final ApacheHttpClientChannels.CloseableClient pool;
  private final DialogueChannel channel;

  DialogueClient(String origin, @Nullable SSLContext tls) throws GeneralSecurityException {
    ClientConfiguration settings = defaults(origin, tls).build();
    pool = ApacheHttpClientChannels.createCloseableHttpClient(settings, "bench");
    channel = channel(settings, pool);
  }

  /** Returns Dialogue's own settings for one server. */
  public static ClientConfiguration.Builder defaults(String origin, @Nullable SSLContext tls)
      throws GeneralSecurityException {
    SSLContext context = tls == null ? SSLContext.getDefault() : tls;
    return ClientConfiguration.builder()
        .from(
            ClientConfigurations.of(
                List.of(origin), context.getSocketFactory(), Peers.trustManager()))
        .userAgent(UserAgent.of(UserAgent.Agent.of("bench", "1.0.0")));
  }

  /** Returns a channel to the nodes of {@code settings}. */
  public static DialogueChannel channel(
      ClientConfiguration settings, ApacheHttpClientChannels.CloseableClient pool) {
    return DialogueChannel.builder()
        .channelName("bench")
        .clientConfiguration(settings)
        .factory(node -> ApacheHttpClientChannels.createSingleUri(node, pool))
        .build();
  }

  @Override
  public Callable<byte[]> get(String path) {
    EndpointChannel endpoint = channel.endpoint(new Operation(HttpMethod.GET, path.substring(1)));
    return () -> send(endpoint, Request.builder());
  }

  @Override
  public Callable<Order> post(String path, Order order) {
    EndpointChannel endpoint = channel.endpoint(new Operation(HttpMethod.POST, path.substring(1)));
    return () -> Peers.read(send(endpoint, Request.builder().body(json(Peers.write(order)))));
  }

  private static byte[] send(EndpointChannel endpoint, Request.Builder request)
      throws IOException, InterruptedException, ExecutionException {
    try (Response reply = endpoint.execute(request.build()).get()) {
      return Peers.accept(reply.code(), reply.body().readAllBytes());
    }
  }

  private static RequestBody json(byte[] bytes) {
    return new RequestBody() {
      @Override
      public void writeTo(OutputStream out) throws IOException {
        out.write(bytes);
      }

      @Override
      public String contentType() {
        return Peers.JSON;
      }

      @Override
      public OptionalLong contentLength() {
        return OptionalLong.of(bytes.length);
      }

      @Override
      public boolean repeatable() {
        return true;
      }

      @Override
      public void close() {}
    };
  }

  @Override
  public void close() throws IOException {
    pool.close();
  }
}
