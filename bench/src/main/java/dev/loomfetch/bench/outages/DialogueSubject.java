package dev.loomfetch.bench.outages;

import com.palantir.conjure.java.api.config.service.UserAgent;
import com.palantir.conjure.java.client.config.ClientConfiguration;
import com.palantir.conjure.java.client.config.ClientConfigurations;
import com.palantir.conjure.java.client.config.NodeSelectionStrategy;
import com.palantir.dialogue.Endpoint;
import com.palantir.dialogue.EndpointChannel;
import com.palantir.dialogue.HttpMethod;
import com.palantir.dialogue.Request;
import com.palantir.dialogue.Response;
import com.palantir.dialogue.UrlBuilder;
import com.palantir.dialogue.core.DialogueChannel;
import com.palantir.dialogue.hc5.ApacheHttpClientChannels;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;

/** Dialogue with its balanced strategy and its limits, set as in its own simulations. */
final class DialogueSubject implements Subject {
  private record Operation(HttpMethod httpMethod, String endpointName) implements Endpoint {
    @Override
    @SuppressWarnings("deprecation") // The overload that replaces it calls this one by default.
    public void renderPath(Map<String, String> values, UrlBuilder url) {
      url.pathSegment(endpointName);
    }

    @Override
    public String serviceName() {
      return "outages";
    }

    @Override
    public String version() {
      return "1.0.0";
    }
  }

  private final ClientConfiguration settings = settings();
  private final ApacheHttpClientChannels.CloseableClient pool =
      ApacheHttpClientChannels.createCloseableHttpClient(settings, "outages");

  private static ClientConfiguration settings() {
    try {
      TrustManagerFactory trust =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      trust.init((KeyStore) null);
      return ClientConfiguration.builder()
          .from(
              ClientConfigurations.of(
                  List.of("http://127.0.0.1"),
                  SSLContext.getDefault().getSocketFactory(),
                  (X509TrustManager) trust.getTrustManagers()[0]))
          .userAgent(UserAgent.of(UserAgent.Agent.of("outages", "1.0.0")))
          .nodeSelectionStrategy(NodeSelectionStrategy.ROUND_ROBIN)
          .failedUrlCooldown(Duration.ofMillis(200))
          .build();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  /** A changed list gets a new channel, as it does in Dialogue's own reloading clients. */
  @Override
  public Client newClient(Supplier<List<String>> urls) {
    Map<List<String>, DialogueChannel> channels = new ConcurrentHashMap<>();
    Map<List<?>, EndpointChannel> endpoints = new ConcurrentHashMap<>();
    channels.put(urls.get(), channel(urls.get()));
    return (method, path) -> {
      List<String> now = urls.get();
      EndpointChannel endpoint =
          endpoints.computeIfAbsent(
              List.of(now, method, path),
              key ->
                  channels
                      .computeIfAbsent(now, this::channel)
                      .endpoint(new Operation(HttpMethod.valueOf(method), path.substring(1))));
      try (Response response = endpoint.execute(Request.builder().build()).get()) {
        response.body().readAllBytes();
        return response.code();
      }
    };
  }

  private DialogueChannel channel(List<String> urls) {
    return DialogueChannel.builder()
        .channelName("outages")
        .clientConfiguration(ClientConfiguration.builder().from(settings).uris(urls).build())
        .factory(node -> ApacheHttpClientChannels.createSingleUri(node, pool))
        .build();
  }

  @Override
  public void close() {
    try {
      pool.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
