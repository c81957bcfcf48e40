package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortedException;
import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.Retry;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.net.http.HttpResponse.BodySubscriber;
import java.net.http.HttpResponse.BodySubscribers;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Flow;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What code written for the JDK's client gains from ours. */
class HttpClientPluginsTest {
  private static final Retry RETRY = Retry.builder().delay(Duration.ZERO).build();
  private static final String TEXT =
      IntStream.range(0, 20_000).mapToObj(Integer::toString).collect(Collectors.joining());

  private static HttpRequest.Builder to(ScriptedServer server) {
    return HttpRequest.newBuilder(URI.create(server.url("/items")));
  }

  private static InputStream text() {
    return new ByteArrayInputStream(TEXT.getBytes(UTF_8));
  }

  @OnEachTransport
  void aRetrySubscribesAgain(String transport) throws Exception {
    try (ScriptedServer server =
            ScriptedServer.start(x -> x.reply(x.request().number() % 2 == 1 ? 503 : 200));
        FetchClient api = FetchClient.builder().transport(transport).plugin(RETRY).build()) {
      for (BodyPublisher body :
          List.of(
              BodyPublishers.ofString(TEXT),
              BodyPublishers.ofInputStream(HttpClientPluginsTest::text))) {
        HttpRequest request = to(server).PUT(body).build();
        assertThat(api.asHttpClient().send(request, BodyHandlers.discarding()).statusCode())
            .isEqualTo(200);
      }
      assertThat(server.requests()).hasSize(4).allMatch(seen -> seen.text().equals(TEXT));
    }
  }

  @OnEachTransport
  void theRestOfAUsedStreamIsNeverSentAsTheWholeBody(String transport) {
    for (Plugin repeating : List.of(RETRY, Hedge.after(Duration.ZERO))) {
      // A quick reply could end the race before the hedge has started.
      ScriptedServer.Script script =
          repeating instanceof Hedge ? Exchange::stall : x -> x.reply(503);
      try (ScriptedServer server = ScriptedServer.start(script);
          FetchClient api = FetchClient.builder().transport(transport).plugin(repeating).build()) {
        InputStream once = text();
        HttpRequest request = to(server).PUT(BodyPublishers.ofInputStream(() -> once)).build();

        assertThatThrownBy(() -> api.asHttpClient().send(request, BodyHandlers.ofString()))
            .isInstanceOf(IOException.class)
            .hasMessageContaining("must open a new stream each time");
        assertThat(server.requests())
            .filteredOn(ReceivedRequest::isComplete)
            .allMatch(seen -> seen.text().equals(TEXT));
      }
    }
  }

  @OnEachTransport
  void theCacheServesHandlersThatKeepTheBodyInMemory(String transport) throws Exception {
    try (ScriptedServer server =
            ScriptedServer.start(x -> x.reply(200, "" + x.request().number()));
        FetchClient api =
            FetchClient.builder().transport(transport).plugin(Cache.builder().build()).build()) {
      HttpClient http = api.asHttpClient();
      HttpRequest request = to(server).build();

      assertThat(http.send(request, BodyHandlers.ofString()).body()).isEqualTo("1");
      assertThat(http.send(request, BodyHandlers.ofString(UTF_8)).body()).isEqualTo("1");
      assertThat(http.sendAsync(request, BodyHandlers.ofByteArray()).get().body())
          .containsExactly('1');
      assertThat(http.send(request, BodyHandlers.ofInputStream()).body()).hasContent("2");
      http.send(to(server).DELETE().build(), BodyHandlers.discarding());
      assertThat(http.send(request, BodyHandlers.ofString()).body()).isEqualTo("4");
    }
  }

  @OnEachTransport
  void abortAllReachesASubscriberThatAsksForNothing(String transport) throws Exception {
    try (ScriptedServer server =
            ScriptedServer.start(
                x -> {
                  x.startChunks(200);
                  x.chunk("unwanted");
                  x.stall();
                });
        FetchClient api = FetchClient.builder().transport(transport).build();
        HttpClient http = api.asHttpClient()) {
      Flow.Publisher<List<ByteBuffer>> body =
          http.send(to(server).build(), BodyHandlers.ofPublisher()).body();

      api.abortAll();

      http.shutdown();
      assertThat(http.awaitTermination(Await.PATIENCE)).isTrue();
      BodySubscriber<String> late = BodySubscribers.ofString(UTF_8);
      body.subscribe(late);
      assertThatThrownBy(late.getBody().toCompletableFuture()::join)
          .hasRootCauseInstanceOf(AbortedException.class);
    }
  }

  @Test
  void theClientsSettingsApplyButNotItsStatusCheckOrErrorMappers() throws Exception {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(500));
        FetchClient api =
            FetchClient.builder()
                .transport("jdk")
                .header("X-Kept", "client")
                .header("X-Replaced", "client")
                .throwOnHttpError(true)
                .mapError(IllegalStateException::new)
                .plugin(CircuitBreaker.of(1, Duration.ofHours(1)))
                .build()) {
      HttpClient http = api.asHttpClient();
      HttpRequest request = to(server).header("x-replaced", "request").build();

      assertThat(http.send(request, BodyHandlers.ofString()).statusCode()).isEqualTo(500);
      assertThat(server.awaitRequest(1).header("X-Kept")).contains("client");
      assertThat(server.awaitRequest(1).headers().all("X-Replaced")).containsExactly("request");
      assertThatThrownBy(() -> http.send(request, BodyHandlers.ofString()))
          .isInstanceOf(IOException.class)
          .hasCauseInstanceOf(CircuitOpenException.class);
      assertThatThrownBy(http::newWebSocketBuilder)
          .isInstanceOf(UnsupportedOperationException.class);
    }
  }

  @Test
  void closingAViewEvenFromItsOwnStageLeavesTheClientWorking() throws Exception {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200, "open"));
        FetchClient api = FetchClient.builder().transport("jdk").build()) {
      HttpClient http = api.asHttpClient();

      http.sendAsync(to(server).build(), BodyHandlers.discarding()).thenRun(http::close).get();

      assertThat(http.isTerminated()).isTrue();
      assertThat(api.get(server.url()).text()).isEqualTo("open");
      assertThat(api.asHttpClient().send(to(server).build(), BodyHandlers.ofString()).body())
          .isEqualTo("open");
    }
  }

  @Test
  void sendAsyncCarriesTheCallersContext() throws Exception {
    ThreadLocal<String> tenant = new ThreadLocal<>();
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(204));
        FetchClient api =
            FetchClient.builder()
                .transport("jdk")
                .dynamicHeader("X-Tenant", tenant::get)
                .propagateContext(
                    work -> {
                      String ofCaller = tenant.get();
                      return () -> {
                        tenant.set(ofCaller);
                        work.run();
                      };
                    })
                .build()) {
      tenant.set("blue");

      api.asHttpClient().sendAsync(to(server).build(), BodyHandlers.discarding()).get();

      assertThat(server.awaitRequest(1).header("X-Tenant")).contains("blue");
    }
  }
}
