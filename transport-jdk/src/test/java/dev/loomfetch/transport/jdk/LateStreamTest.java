package dev.loomfetch.transport.jdk;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Request;
import dev.loomfetch.Url;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Flow;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The JDK asks a body for its length after it reserves a stream and before it opens it. A body that
 * waits there makes the race with a GOAWAY certain, so this test drives the transport's own client.
 */
class LateStreamTest {
  private static SelfSigned identity;
  private static TransportSettings settings;

  @BeforeAll
  static void makeCertificate(@TempDir Path directory) throws Exception {
    identity = SelfSigned.in(directory);
    settings = TransportSettings.builder().trustStore(identity.store()).http2(true).build();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 5, 4096})
  void aStreamOpenedAfterAGoAwayMovesToAnotherConnectionAndAnAcceptedOneStays(int recordSize)
      throws Exception {
    JdkClients clients = new JdkClients(settings);
    HeldBody late = new HeldBody("late");
    try (LeavingServer server = new LeavingServer(identity, recordSize)) {
      HttpClient client = connect(clients, server.url());
      var held = post(client, server.url(), late);
      late.reserved.get(30, SECONDS);
      var accepted = post(client, server.url(), BodyPublishers.ofString("leave"));
      // This head follows the GOAWAY, and its body waits for the late request to be served.
      HttpResponse<InputStream> open = accepted.get(30, SECONDS);
      late.released.complete(true);

      assertThat(held.get(30, SECONDS).body()).hasContent("late");
      assertThat(open.body()).hasContent("leave");
      assertThat(server.processed).containsExactly("1:", "1:leave", "2:late");
    } finally {
      late.released.complete(true);
      clients.close();
    }
  }

  private HttpClient connect(JdkClients clients, String url) throws IOException {
    Request request = Request.of("GET", Url.parse(url));
    JdkExchange exchange =
        new JdkExchange(request, new JdkRequest(request, settings, false), settings, ended -> {});
    HttpClient client = clients.start(exchange, null);
    assertThat(exchange.await().text()).isEmpty();
    return client;
  }

  private static CompletableFuture<HttpResponse<InputStream>> post(
      HttpClient client, String url, HttpRequest.BodyPublisher body) {
    return client.sendAsync(
        HttpRequest.newBuilder(URI.create(url)).POST(body).build(), BodyHandlers.ofInputStream());
  }

  private static final class HeldBody implements HttpRequest.BodyPublisher {
    final CompletableFuture<Boolean> reserved = new CompletableFuture<>();
    final CompletableFuture<Boolean> released = new CompletableFuture<>();
    private final HttpRequest.BodyPublisher text;

    HeldBody(String text) {
      this.text = BodyPublishers.ofString(text);
    }

    @Override
    public long contentLength() {
      reserved.complete(true);
      released.join();
      return text.contentLength();
    }

    @Override
    public void subscribe(Flow.Subscriber<? super ByteBuffer> subscriber) {
      text.subscribe(subscriber);
    }
  }
}
