package dev.loomfetch.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.GuardException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Retry;
import java.io.IOException;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.core.io.FileSystemResource;
import org.springframework.core.io.InputStreamResource;
import org.springframework.http.MediaType;
import org.springframework.http.StreamingHttpOutputMessage.Body;
import org.springframework.util.LinkedMultiValueMap;
import org.springframework.util.MultiValueMap;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.client.HttpClientErrorException;
import org.springframework.web.client.HttpServerErrorException;
import org.springframework.web.client.ResourceAccessException;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.RestClientException;
import org.springframework.web.client.support.RestClientAdapter;
import org.springframework.web.service.annotation.PutExchange;
import org.springframework.web.service.invoker.HttpServiceProxyFactory;

@ParameterizedClass(name = "{0}")
@ValueSource(strings = {"jdk", "jetty", "apache"})
class FetchRequestFactoryTest {
  private static final String[] JSON = {"Content-Type", "application/json"};
  private static final ScriptedServer.Script ECHO_SECOND_TIME =
      x -> x.reply(x.request().number() % 2 == 1 ? 503 : 200, x.request().body(), JSON);

  record User(String name) {}

  interface Users {
    @PutExchange("/users/{id}")
    User rename(@PathVariable("id") String id, @RequestBody User user);
  }

  @Parameter String transport;

  private ScriptedServer server;
  private FetchClient api;

  private RestClient start(ScriptedServer.Script script, Plugin... plugins) {
    server = ScriptedServer.start(script);
    FetchClient.Builder builder =
        FetchClient.builder()
            .transport(transport)
            .baseUrl(server.url("/v1"))
            .throwOnHttpError(true)
            .mapError(IllegalStateException::new)
            .plugin(Retry.builder().maxRetries(1).delay(Duration.ZERO).build());
    Stream.of(plugins).forEach(builder::plugin);
    api = builder.build();
    return over(api);
  }

  private static RestClient over(FetchClient client) {
    return RestClient.builder().requestFactory(FetchRequestFactory.of(client)).build();
  }

  @AfterEach
  void nothingIsLeftPending() {
    try (ScriptedServer closingServer = server;
        FetchClient closingClient = api) {
      assertThat(api.pendingRequests()).isEmpty();
    }
  }

  private static void cutBody(Exchange exchange) throws IOException {
    exchange.head(200, "Content-Length", "10");
    exchange.write("abc");
    exchange.close();
  }

  @Test
  void anExchangeInterfaceIsRetriedOverOneConnection() {
    Users users =
        HttpServiceProxyFactory.builderFor(RestClientAdapter.create(start(ECHO_SECOND_TIME)))
            .build()
            .createClient(Users.class);

    assertThat(users.rename("a/b", new User("Zoë"))).isEqualTo(new User("Zoë"));
    assertThat(users.rename("c", new User("Al"))).isEqualTo(new User("Al"));

    assertThat(server.awaitRequest(2).target()).isEqualTo("/v1/users/a%2Fb");
    assertThat(server.awaitRequest(2).header("Content-Type")).contains("application/json");
    assertThat(server.awaitRequest(2).header("Content-Length")).contains("15");
    assertThat(server.awaitRequest(3).connection()).isEqualTo(server.awaitRequest(2).connection());
  }

  @Test
  @SuppressWarnings("removal")
  void restTemplateAndItsInterceptorsWork() {
    start(ECHO_SECOND_TIME);
    var template = new org.springframework.web.client.RestTemplate(FetchRequestFactory.of(api));
    template.put(server.url("/v1/a?q={q}"), new User("plain"), "x y");
    template.setInterceptors(
        List.of(
            (request, body, next) -> {
              request.getHeaders().add("X-Seen", "" + body.length);
              request.getHeaders().add("Connection", "keep-alive");
              return next.execute(request, body);
            }));
    template.put(server.url("/v1/b"), "text");

    assertThat(server.awaitRequest(2).target()).isEqualTo("/v1/a?q=x%20y");
    assertThat(server.awaitRequest(2).text()).isEqualTo("{\"name\":\"plain\"}");
    assertThat(server.awaitRequest(4).text()).isEqualTo("text");
    assertThat(server.awaitRequest(4).header("X-Seen")).contains("4");
  }

  @Test
  void statusesAreLeftToSpring() {
    RestClient rest = start(x -> x.reply(404, "no such user", "X-Why", "gone"));

    HttpClientErrorException failure =
        catchThrowableOfType(
            HttpClientErrorException.class, () -> rest.get().retrieve().body(String.class));

    assertThat(failure.getStatusText()).isEqualTo("Not Found");
    assertThat(failure.getResponseBodyAsString()).isEqualTo("no such user");
    assertThat(failure.getResponseHeaders().getFirst("x-why")).isEqualTo("gone");
  }

  @Test
  void aLargeFileIsSentAgainButAStreamOnlyOnce(@TempDir Path folder) throws IOException {
    RestClient rest = start(x -> x.reply(x.request().number() % 2 == 1 ? 503 : 204));
    String text = "0123456789".repeat(200_000);
    FileSystemResource file = new FileSystemResource(Files.writeString(folder.resolve("f"), text));
    MultiValueMap<String, Object> form = new LinkedMultiValueMap<>();
    form.add("file", file);

    rest.put().body(file).retrieve().toBodilessEntity();
    rest.put().contentType(MediaType.MULTIPART_FORM_DATA).body(form).retrieve().toBodilessEntity();
    InputStreamResource once = new InputStreamResource(file.getInputStream());
    assertThatThrownBy(() -> rest.put().body(once).retrieve().toBodilessEntity())
        .isInstanceOf(HttpServerErrorException.class);

    assertThat(server.requests()).hasSize(5).allMatch(seen -> seen.text().contains(text));
    assertThat(server.awaitRequest(2).header("Content-Length")).contains("2000000");
    assertThat(server.awaitRequest(4).body()).isEqualTo(server.awaitRequest(3).body());
  }

  record Batch(Iterator<String> rows) {}

  @Test
  void aLongBodyThatCanBeWrittenOnlyOnceArrivesWholeOnEveryAttempt() throws IOException {
    RestClient rest = start(x -> x.reply(x.request().number() == 1 ? 503 : 204));
    List<String> rows = IntStream.range(0, 15_000).mapToObj("%0100d"::formatted).toList();
    List<Path> spoolsBefore = spools();

    rest.put().body(new Batch(rows.iterator())).retrieve().toBodilessEntity();

    String whole = "{\"rows\":[\"" + String.join("\",\"", rows) + "\"]}";
    assertThat(server.requests()).hasSize(2).allMatch(seen -> seen.text().equals(whole));
    assertThat(spools()).isSubsetOf(spoolsBefore);
  }

  private static List<Path> spools() throws IOException {
    try (Stream<Path> files = Files.list(Path.of(System.getProperty("java.io.tmpdir")))) {
      return files.filter(file -> file.toString().contains("loomfetch-body-")).toList();
    }
  }

  @Test
  void aFileThatChangesBetweenAttemptsIsNotSentWholeAgain(@TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("f"), "a".repeat(2_000_000));
    RestClient rest =
        start(
            x -> {
              if (x.request().number() == 1) {
                Files.writeString(file, "b".repeat(2_000_000));
              }
              x.reply(503);
            });

    assertThatThrownBy(
            () -> rest.put().body(new FileSystemResource(file)).retrieve().toBodilessEntity())
        .hasMessageContaining("has changed");
    assertThat(server.requests()).filteredOn(ReceivedRequest::isComplete).hasSize(1);
  }

  @Test
  void aWriterRunsInThePropagatedContext() {
    start(x -> x.reply(204));
    ThreadLocal<String> tenant = new ThreadLocal<>();
    UnaryOperator<Runnable> blue =
        work ->
            () -> {
              tenant.set("blue");
              work.run();
            };
    Body body = out -> out.write(String.valueOf(tenant.get()).getBytes(StandardCharsets.UTF_8));
    try (FetchClient propagating = api.derive().propagateContext(blue).build()) {
      over(propagating).post().body(body).retrieve().toBodilessEntity();
    }
    assertThat(server.awaitRequest(1).text()).isEqualTo("blue");
  }

  @Test
  void aRequestGoesOutAsGivenOrIsRefused() {
    RestClient rest = start(x -> x.reply(204));

    for (String name : List.of("..", ".")) {
      assertThatThrownBy(
              () -> rest.delete().uri("/users/7/files/{name}", name).retrieve().toBodilessEntity())
          .isInstanceOf(ResourceAccessException.class)
          .hasMessageContaining("segment");
    }
    assertThatThrownBy(() -> rest.get().header("X-City", "東京").retrieve().toBodilessEntity())
        .isInstanceOf(ResourceAccessException.class)
        .hasMessageContaining("X-City");
    rest.get()
        .uri("/a/:b/..c?d=/:e")
        .header("Proxy-Connection", "keep-alive")
        .retrieve()
        .toBodilessEntity();

    assertThat(server.requests()).hasSize(1);
    assertThat(server.awaitRequest(1).target()).isEqualTo("/v1/a/:b/..c?d=/:e");
    assertThat(server.awaitRequest(1).header("Proxy-Connection")).isEmpty();
  }

  @Test
  void aShortBodyThatIsLeftUnreadKeepsItsConnection() {
    RestClient rest =
        start(
            x -> {
              if (x.request().number() % 2 == 0) {
                x.reply(200, "{\"name\":\"unwanted\"}", JSON);
              } else {
                x.startChunks(200, JSON);
                x.chunk("{\"name\":\"unwanted\"}");
                x.endChunks();
              }
            });

    for (int i = 0; i < 20; i++) {
      rest.get().retrieve().toBodilessEntity();
    }

    // It is one, unless a loaded machine holds a body back for longer than close waits.
    assertThat(server.acceptedConnections()).isLessThan(5);
  }

  @Test
  void aWriterThatFailsNeverCompletesItsRequest() {
    RestClient rest = start(x -> x.reply(204));
    Body broken =
        out -> {
          out.write(new byte[100_000]);
          out.close();
          throw new IOException("disk failed");
        };

    assertThatThrownBy(() -> rest.post().body(broken).retrieve().toBodilessEntity())
        .isInstanceOf(ResourceAccessException.class)
        .hasRootCauseMessage("disk failed");
    assertThat(server.requests()).noneMatch(ReceivedRequest::isComplete);
  }

  @Test
  void aTimeoutStopsABlockedWriter() {
    start(Exchange::stall);
    AtomicInteger writing = new AtomicInteger();
    Body blocked =
        out -> {
          writing.incrementAndGet();
          Await.pause(Duration.ofMinutes(5));
          writing.decrementAndGet();
        };
    try (FetchClient impatient = api.derive().timeout("150ms").build()) {
      assertThatThrownBy(() -> over(impatient).post().body(blocked).retrieve().toBodilessEntity())
          .isInstanceOf(ResourceAccessException.class)
          .hasCauseInstanceOf(SocketTimeoutException.class);
    }
    Await.until("the writer's end", () -> writing.get() == 0);
  }

  @Test
  void failuresReachSpringAsIoExceptions() {
    RestClient rest = start(FetchRequestFactoryTest::cutBody);

    assertThatThrownBy(() -> rest.get().retrieve().body(String.class))
        .isInstanceOf(RestClientException.class)
        .cause()
        .isInstanceOf(IOException.class)
        .hasCauseInstanceOf(NetworkException.class);
    try (DeadPort dead = DeadPort.refusing();
        FetchClient anywhere = api.derive().allowAbsoluteUrls(true).build()) {
      assertThatThrownBy(() -> rest.get().uri(dead.url("/")).retrieve().body(String.class))
          .isInstanceOf(ResourceAccessException.class)
          .hasRootCauseInstanceOf(GuardException.class);
      assertThatThrownBy(
              () -> over(anywhere).get().uri(dead.url("/")).retrieve().body(String.class))
          .hasCauseInstanceOf(ConnectException.class);
    }
  }

  @Test
  void aBufferedCallRetriesACutBody() {
    RestClient rest =
        start(ScriptedServer.inTurn(FetchRequestFactoryTest::cutBody, x -> x.reply(200, "whole")));

    assertThat(
            rest.get().attribute(FetchRequestFactory.STREAM, false).retrieve().body(String.class))
        .isEqualTo("whole");
  }

  @Test
  void theCacheServesReadsWhileEndlessStreamsStillFlow() {
    RestClient rest =
        start(
            ScriptedServer.inTurn(
                x -> x.reply(200, "kept"),
                x -> {
                  x.startChunks(200);
                  x.chunk("e");
                  x.stall();
                }),
            Cache.builder().build());
    assertThat(rest.get().uri("/a").retrieve().body(String.class)).isEqualTo("kept");
    assertThat(rest.get().uri("/a").retrieve().body(String.class)).isEqualTo("kept");

    try (FetchClient uncached = api.derive().withoutPlugin(Cache.NAME).build()) {
      for (RestClient.RequestHeadersSpec<?> endless :
          List.<RestClient.RequestHeadersSpec<?>>of(
              rest.get().accept(MediaType.TEXT_EVENT_STREAM),
              rest.get().attribute(FetchRequestFactory.STREAM, true),
              over(uncached).get())) {
        Integer first = endless.exchange((request, response) -> response.getBody().read());
        assertThat(first).isEqualTo((int) 'e');
      }
    }
    server.awaitClosed(server.awaitRequest(4).connection());
  }
}
