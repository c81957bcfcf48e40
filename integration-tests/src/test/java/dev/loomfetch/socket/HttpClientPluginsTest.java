package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortedException;
import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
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
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.net.http.HttpResponse.BodySubscriber;
import java.net.http.HttpResponse.BodySubscribers;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ReadableByteChannel;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Flow;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.net.ssl.SSLContext;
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
  void aPublisherThatIsUsedUpLeavesTheCallerWithTheReplyThatCausedTheRetry(String transport)
      throws Exception {
    InputStream once = text();
    InputStream onceWithLength = text();
    ReadableByteChannel channel = Channels.newChannel(text());
    for (BodyPublisher body :
        List.of(
            BodyPublishers.ofInputStream(() -> once),
            BodyPublishers.fromPublisher(
                BodyPublishers.ofInputStream(() -> onceWithLength), TEXT.length()),
            BodyPublishers.ofInputStream(() -> Channels.newInputStream(channel)))) {
      try (ScriptedServer server = ScriptedServer.start(x -> x.reply(503, "busy"));
          FetchClient api = FetchClient.builder().transport(transport).plugin(RETRY).build()) {
        HttpResponse<InputStream> reply =
            api.asHttpClient().send(to(server).PUT(body).build(), BodyHandlers.ofInputStream());

        assertThat(reply.statusCode()).isEqualTo(503);
        assertThat(reply.body()).hasContent("busy");
        assertThat(server.requests()).singleElement().matches(seen -> seen.text().equals(TEXT));
      }
    }
  }

  @OnEachTransport
  void aHedgeNeverSendsTheRestOfAUsedStreamAsTheWholeBody(String transport) {
    try (ScriptedServer server = ScriptedServer.start(Exchange::stall);
        FetchClient api =
            FetchClient.builder()
                .transport(transport)
                .plugin(Hedge.builder().delay(Duration.ZERO).methods("PUT").build())
                .build()) {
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

  @Test
  void aRequestThatWouldBeChangedOnTheWayIsRefused() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(204));
        FetchClient api = FetchClient.builder().transport("jdk").build()) {
      HttpClient http = api.asHttpClient();
      for (String path : List.of("/bucket/./b", "/bucket/..", "/bucket/%2E%2e/b?c", "/.")) {
        HttpRequest request = HttpRequest.newBuilder(URI.create(server.url(path))).build();
        assertThatIllegalArgumentException()
            .isThrownBy(() -> http.send(request, BodyHandlers.discarding()))
            .withMessageContaining("segment");
      }
      HttpRequest lowerCase = to(server).method("purge", BodyPublishers.noBody()).build();
      assertThatIllegalArgumentException()
          .isThrownBy(() -> http.send(lowerCase, BodyHandlers.discarding()))
          .withMessageContaining("upper case");
      assertThat(server.requestCount()).isZero();
    }
  }

  @Test
  void theBuilderSetsRedirectsPassesOverTuningAndRefusesWhatDecidesTrust() throws Exception {
    try (ScriptedServer server =
            ScriptedServer.start(
                x ->
                    x.reply(
                        x.request().path().equals("/items") ? 302 : 200, "", "Location", "/next"));
        FetchClient api = FetchClient.builder().transport("jdk").header("X-Kept", "yes").build()) {
      HttpClient.Builder builder =
          api.asHttpClientBuilder()
              .connectTimeout(Duration.ofSeconds(1))
              .version(HttpClient.Version.HTTP_2)
              .priority(1)
              .executor(Runnable::run);
      HttpClient following = builder.build();
      HttpClient returning = builder.followRedirects(HttpClient.Redirect.NEVER).build();

      assertThat(returning.send(to(server).build(), BodyHandlers.discarding()).statusCode())
          .isEqualTo(302);
      assertThat(following.send(to(server).build(), BodyHandlers.discarding()).statusCode())
          .isEqualTo(200);
      assertThat(returning.followRedirects()).isEqualTo(HttpClient.Redirect.NEVER);
      assertThat(server.awaitRequest(1).header("X-Kept")).contains("yes");
      SSLContext other = Authority.create().sslContext();
      assertThatThrownBy(() -> builder.sslContext(other))
          .isInstanceOf(UnsupportedOperationException.class)
          .hasMessageContaining("TransportSettings");
      assertThatThrownBy(() -> builder.proxy(HttpClient.Builder.NO_PROXY))
          .isInstanceOf(UnsupportedOperationException.class);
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
