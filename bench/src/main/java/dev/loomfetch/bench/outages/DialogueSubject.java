package dev.loomfetch.bench.outages;

import com.palantir.conjure.java.client.config.ClientConfiguration;
import com.palantir.conjure.java.client.config.NodeSelectionStrategy;
import com.palantir.dialogue.EndpointChannel;
import com.palantir.dialogue.HttpMethod;
import com.palantir.dialogue.Request;
import com.palantir.dialogue.Response;
import com.palantir.dialogue.core.DialogueChannel;
import com.palantir.dialogue.hc5.ApacheHttpClientChannels;
import dev.loomfetch.bench.clients.DialogueClient;
import dev.loomfetch.bench.clients.DialogueClient.Operation;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/** Dialogue with its balanced strategy and its limits, set as in its own simulations. */
final class DialogueSubject implements Subject {
  private final ClientConfiguration settings = settings();
  private final ApacheHttpClientChannels.CloseableClient pool =
      ApacheHttpClientChannels.createCloseableHttpClient(settings, "outages");

  private static ClientConfiguration settings() {
    try {
      return DialogueClient.defaults("http://127.0.0.1", null)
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
    return DialogueClient.channel(
        ClientConfiguration.builder().from(settings).uris(urls).build(), pool);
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
