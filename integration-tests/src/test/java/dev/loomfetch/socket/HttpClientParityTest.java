package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Redirects;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.TransportSettings;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpConnectTimeoutException;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandler;
import java.net.http.HttpResponse.BodyHandlers;
import java.net.http.HttpResponse.BodySubscribers;
import java.net.http.HttpTimeoutException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Flow;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import javax.net.ssl.SSLHandshakeException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** The same expectations of the JDK's own client, and of ours on each transport. */
@ParameterizedClass(name = "{0}")
@ValueSource(strings = {"the JDK's own", "jdk", "jetty", "apache"})
@Tag("slow")
class HttpClientParityTest {
  private static final int PIECE = 64 * 1024;

  /** Far more than loopback's buffers hold. */
  private static final int MANY_PIECES = 1024;

  @Parameter String kind;

  private final List<AutoCloseable> opened = new ArrayList<>();
  private HttpClient client;

  @BeforeEach
  void openClient() {
    client = client(false, Duration.ofSeconds(20));
  }

  private HttpClient client(boolean follow, Duration connectTimeout) {
    HttpClient made;
    if (kind.contains(" ")) {
      made =
          HttpClient.newBuilder()
              .version(HttpClient.Version.HTTP_1_1)
              .connectTimeout(connectTimeout)
              .followRedirects(follow ? HttpClient.Redirect.NORMAL : HttpClient.Redirect.NEVER)
              .build();
    } else {
      FetchClient ours =
          FetchClient.builder()
              .transport(kind)
              .transportSettings(TransportSettings.builder().connectTimeout(connectTimeout).build())
              .redirects(follow ? Redirects.FOLLOW : Redirects.MANUAL)
              .build();
      opened.add(ours);
      opened.add(() -> Await.until("no pending call", () -> ours.pendingRequests().isEmpty()));
      made = ours.asHttpClient();
    }
    opened.add(kind.contains(" ") ? () -> shutDownTheJdksOwn(made) : made::shutdownNow);
    return made;
  }

  /** Java 25 throws if it still lists the subscriber of a file that could not be opened. */
  private static void shutDownTheJdksOwn(HttpClient reference) {
    try {
      reference.shutdownNow();
    } catch (NullPointerException e) {
      assertThat(e).hasStackTraceContaining("PathSubscriber.close");
    }
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : opened.reversed()) {
      each.close();
    }
  }

  private ScriptedServer serve(ScriptedServer.Script script) {
    ScriptedServer server = ScriptedServer.start(script);
    opened.addFirst(server);
    return server;
  }

  private static HttpRequest.Builder to(ScriptedServer server) {
    return HttpRequest.newBuilder(URI.create(server.url("/a%20b/:c?q=x%2By")));
  }

  private static void stallInBody(Exchange exchange) throws IOException {
    exchange.startChunks(200);
    exchange.chunk("first\n");
    exchange.stall();
  }

  @Test
  void sendsTheTargetAsGivenAndKeepsProxyHeadersFromTheOrigin() throws Exception {
    ScriptedServer server = serve(x -> x.reply(204));
    String target = "/a//...b/.c/:d;e=%2f/O'Brien?f=../g&h[]=/:i+j";
    URI uri = URI.create(server.url(target));

    client.send(
        HttpRequest.newBuilder(uri).header("Proxy-Authorization", "Basic eA==").build(),
        BodyHandlers.discarding());

    assertThat(server.awaitRequest(1).target()).isEqualTo(target);
    assertThat(server.awaitRequest(1).header("Proxy-Authorization")).isEmpty();
  }

  @Test
  void theUriAfterARedirectHasItsFragment() throws Exception {
    ScriptedServer server =
        serve(
            ScriptedServer.inTurn(
                x -> x.reply(302, "", "Location", "/done?a=1#token=x%20y"), x -> x.reply(200)));

    HttpResponse<Void> response =
        client(true, Await.PATIENCE).send(to(server).build(), BodyHandlers.discarding());

    assertThat(response.uri()).hasToString(server.url("/done?a=1#token=x%20y"));
  }

  @Test
  void sendsTheRequestAndReturnsAnyStatus() throws Exception {
    ScriptedServer server = serve(x -> x.reply(404, "gone é", "X-Two", "a", "x-two", "b"));
    HttpRequest request = to(server).header("X-Many", "1").header("X-Many", "2").build();

    HttpResponse<String> response = client.send(request, BodyHandlers.ofString());

    assertThat(response.statusCode()).isEqualTo(404);
    assertThat(response.body()).isEqualTo("gone é");
    assertThat(response.headers().allValues("X-TWO")).containsExactly("a", "b");
    assertThat(response.uri()).isEqualTo(request.uri());
    assertThat(response.request().method()).isEqualTo("GET");
    assertThat(response.version()).isEqualTo(HttpClient.Version.HTTP_1_1);
    ReceivedRequest seen = server.awaitRequest(1);
    assertThat(seen.target()).isEqualTo("/a%20b/:c?q=x%2By");
    assertThat(String.join(", ", seen.headers().all("X-Many"))).isEqualTo("1, 2");
  }

  @Test
  void sendsEveryKindOfPublisher(@TempDir Path folder) throws Exception {
    ScriptedServer server = serve(x -> x.reply(200, x.request().body()));
    String text = "0123456789".repeat(5000);
    byte[] bytes = text.getBytes(UTF_8);
    List<BodyPublisher> publishers =
        List.of(
            BodyPublishers.ofString(text),
            BodyPublishers.ofByteArray(("x" + text).getBytes(UTF_8), 1, bytes.length),
            BodyPublishers.ofByteArrays(List.of(bytes)),
            BodyPublishers.ofFile(Files.write(folder.resolve("upload"), bytes)),
            BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(bytes)),
            BodyPublishers.concat(BodyPublishers.noBody(), BodyPublishers.ofString(text)),
            BodyPublishers.fromPublisher(BodyPublishers.ofString(text), bytes.length));
    for (BodyPublisher publisher : publishers) {
      HttpRequest request = to(server).PUT(publisher).build();
      assertThat(client.send(request, BodyHandlers.ofString()).body()).isEqualTo(text);
      ReceivedRequest seen = server.awaitRequest(server.requestCount());
      assertThat(seen.header("Content-Length").map(Long::valueOf).orElse(-1L))
          .isEqualTo(publisher.contentLength());
      assertThat(seen.header("Content-Type")).isEmpty();
    }
    client.send(to(server).POST(BodyPublishers.noBody()).build(), BodyHandlers.discarding());
    assertThat(server.awaitRequest(server.requestCount()).header("Content-Length")).contains("0");
  }

  @Test
  void servesEveryKindOfHandler(@TempDir Path folder) throws Exception {
    String text = "line\n".repeat(20_000);
    HttpRequest request = to(serve(x -> x.reply(200, text))).build();

    assertThat(client.send(request, BodyHandlers.ofByteArray()).body()).hasSize(text.length());
    assertThat(client.send(request, BodyHandlers.ofLines()).body().count()).isEqualTo(20_000);
    assertThat(client.send(request, BodyHandlers.ofInputStream()).body()).hasContent(text);
    assertThat(client.send(request, BodyHandlers.ofFile(folder.resolve("f"))).body())
        .hasContent(text);
    assertThat(client.send(request, BodyHandlers.discarding()).body()).isNull();
    assertThat(client.send(request, BodyHandlers.buffering(BodyHandlers.ofString(), 999)).body())
        .isEqualTo(text);
    assertThat(client.sendAsync(request, BodyHandlers.ofString(), null).get().body())
        .isEqualTo(text);
    HttpResponse.BodySubscriber<String> late = BodySubscribers.ofString(UTF_8);
    client.send(request, BodyHandlers.ofPublisher()).body().subscribe(late);
    assertThat(late.getBody().toCompletableFuture().get()).isEqualTo(text);
  }

  @Test
  void leavesCompressionToTheCaller() throws Exception {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write("plain".getBytes(UTF_8));
    }
    ScriptedServer server =
        serve(x -> x.reply(200, packed.toByteArray(), "Content-Encoding", "gzip"));
    BodyHandler<InputStream> unpacking =
        info ->
            BodySubscribers.mapping(
                BodySubscribers.ofInputStream(),
                in -> {
                  try {
                    return new GZIPInputStream(in);
                  } catch (IOException e) {
                    throw new UncheckedIOException(e);
                  }
                });

    HttpResponse<byte[]> raw = client.send(to(server).build(), BodyHandlers.ofByteArray());
    HttpRequest asking = to(server).header("Accept-Encoding", "gzip").build();

    assertThat(raw.body()).isEqualTo(packed.toByteArray());
    assertThat(raw.headers().firstValue("Content-Encoding")).contains("gzip");
    assertThat(client.send(asking, unpacking).body()).hasContent("plain");
    assertThat(server.awaitRequest(1).header("Accept-Encoding")).isEmpty();
    assertThat(server.awaitRequest(2).headers().all("Accept-Encoding")).containsExactly("gzip");
  }

  @Test
  void followsRedirectsAsItReports() throws Exception {
    ScriptedServer server =
        serve(
            x -> {
              if (x.request().path().equals("/moved")) {
                x.reply(200, x.request().body());
              } else {
                x.reply(307, "", "Location", "/moved");
              }
            });
    HttpRequest request =
        to(server)
            .POST(BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(new byte[PIECE])))
            .build();
    HttpClient following = client(true, Duration.ofSeconds(20));

    HttpResponse<byte[]> response = following.send(request, BodyHandlers.ofByteArray());

    assertThat(following.followRedirects()).isEqualTo(HttpClient.Redirect.NORMAL);
    assertThat(response.body()).hasSize(PIECE);
    assertThat(response.uri()).hasToString(server.url("/moved"));
    assertThat(client.followRedirects()).isEqualTo(HttpClient.Redirect.NEVER);
    assertThat(client.send(request, BodyHandlers.discarding()).statusCode()).isEqualTo(307);
  }

  @Test
  void theRequestsTimeoutIsAnHttpTimeoutException() {
    HttpRequest request = to(serve(Exchange::stall)).timeout(Duration.ofMillis(50)).build();

    assertThatThrownBy(() -> client.send(request, BodyHandlers.ofString()))
        .isInstanceOf(HttpTimeoutException.class);
    assertThatThrownBy(() -> client.sendAsync(request, BodyHandlers.ofLines()).join())
        .hasCauseInstanceOf(HttpTimeoutException.class);
  }

  @Test
  void aStalledConnectIsAnHttpConnectTimeoutException() {
    Optional<DeadPort> stalling = DeadPort.stalling();
    Assumptions.assumeTrue(stalling.isPresent(), "This system refuses where others stall");
    try (DeadPort port = stalling.get()) {
      HttpClient impatient = client(false, Duration.ofMillis(50));
      HttpRequest request = HttpRequest.newBuilder(URI.create(port.url("/"))).build();

      assertThat(impatient.connectTimeout()).contains(Duration.ofMillis(50));
      assertThatThrownBy(() -> impatient.send(request, BodyHandlers.ofString()))
          .isInstanceOf(HttpConnectTimeoutException.class);
    }
  }

  @Test
  void aRefusedConnectionOrAnUnknownNameIsAConnectException() {
    try (DeadPort port = DeadPort.refusing()) {
      for (String url : List.of(port.url("/"), "http://absent.test/")) {
        HttpRequest request = HttpRequest.newBuilder(URI.create(url)).build();
        assertThatThrownBy(() -> client.send(request, BodyHandlers.ofString()))
            .isInstanceOf(ConnectException.class);
      }
    }
  }

  @Test
  void anUntrustedCertificateIsAnSslHandshakeException() {
    try (ScriptedServer server =
        ScriptedServer.builder().tls(Authority.create().server()).start(x -> x.reply(200))) {
      assertThatThrownBy(() -> client.send(to(server).build(), BodyHandlers.ofString()))
          .isInstanceOf(SSLHandshakeException.class);
    }
  }

  @Test
  void aCutBodyIsAnIoException() {
    HttpRequest request =
        to(serve(
                x -> {
                  x.head(200, "Content-Length", "10");
                  x.write("abc");
                  x.close();
                }))
            .build();

    assertThatThrownBy(() -> client.send(request, BodyHandlers.ofString()))
        .isInstanceOf(IOException.class);
    assertThatThrownBy(() -> client.send(request, BodyHandlers.discarding()))
        .isInstanceOf(IOException.class);
    assertThatThrownBy(
            () -> client.send(request, BodyHandlers.ofInputStream()).body().readAllBytes())
        .isInstanceOf(IOException.class);
  }

  @Test
  void aFailingPublisherFailsTheRequest() {
    ScriptedServer server = serve(x -> x.reply(200));
    BodyPublisher broken =
        BodyPublishers.concat(
            BodyPublishers.ofString("start"), BodyPublishers.ofInputStream(() -> null));

    assertThatThrownBy(() -> client.send(to(server).PUT(broken).build(), BodyHandlers.ofString()))
        .isInstanceOf(IOException.class);
    assertThat(server.requests()).noneMatch(ReceivedRequest::isComplete);
  }

  @Test
  void aFailingHandlerFailsTheRequestAndFreesTheConnection(@TempDir Path folder) {
    ScriptedServer server = serve(HttpClientParityTest::stallInBody);
    RuntimeException bug = new IllegalStateException("bug");
    BodyHandler<String> throwing =
        info -> {
          throw bug;
        };
    BodyHandler<Path> unwritable = BodyHandlers.ofFile(folder.resolve("absent/file"));

    assertThatThrownBy(() -> client.send(to(server).build(), throwing))
        .isInstanceOf(IOException.class)
        .hasRootCause(bug);
    assertThatThrownBy(() -> client.send(to(server).build(), unwritable))
        .isInstanceOf(IOException.class);
    server.awaitClosed(2);
  }

  @Test
  void anInterruptIsAnInterruptedExceptionThatClearsTheFlag() throws Exception {
    for (ScriptedServer.Script script :
        List.<ScriptedServer.Script>of(Exchange::stall, HttpClientParityTest::stallInBody)) {
      ScriptedServer server = serve(script);
      CompletableFuture<Object> outcome = new CompletableFuture<>();
      Thread caller =
          Thread.startVirtualThread(
              () -> {
                try {
                  outcome.complete(client.send(to(server).build(), BodyHandlers.discarding()));
                } catch (IOException | InterruptedException e) {
                  outcome.complete(Thread.interrupted() ? "the flag stayed set" : e);
                }
              });
      server.awaitRequests(1);

      caller.interrupt();

      assertThat(outcome.get()).isInstanceOf(InterruptedException.class);
      server.awaitClosed(1);
    }
  }

  @Test
  void cancellingTheFutureOrADependentStageEndsTheExchange() {
    ScriptedServer server =
        serve(ScriptedServer.inTurn(Exchange::stall, HttpClientParityTest::stallInBody));
    CompletableFuture<?> direct = client.sendAsync(to(server).build(), BodyHandlers.ofString());
    server.awaitRequests(1);
    direct.cancel(true);
    server.awaitClosed(1);

    CompletableFuture<?> dependent =
        client.sendAsync(to(server).build(), BodyHandlers.discarding()).thenApply(reply -> reply);
    server.awaitRequests(2);
    dependent.cancel(true);
    server.awaitClosed(2);

    assertThatThrownBy(direct::join).hasStackTraceContaining("CancellationException");
  }

  @Test
  void anEndlessStreamIsReadAsItComesAndEndsOnClose() throws Exception {
    ScriptedServer server = serve(HttpClientParityTest::stallInBody);

    try (Stream<String> lines = client.send(to(server).build(), BodyHandlers.ofLines()).body()) {
      assertThat(lines.findFirst()).contains("first");
    }

    server.awaitClosed(1);
  }

  @Test
  void aSlowSubscriberHoldsTheServerBack() throws Exception {
    AtomicLong written = new AtomicLong();
    ScriptedServer server =
        serve(
            x -> {
              x.startChunks(200);
              byte[] piece = new byte[PIECE];
              for (; written.get() < MANY_PIECES; written.incrementAndGet()) {
                x.chunk(piece);
              }
              x.endChunks();
            });
    CompletableFuture<Flow.Subscription> subscription = new CompletableFuture<>();
    AtomicLong signals = new AtomicLong();
    AtomicLong bytes = new AtomicLong();
    CompletableFuture<?> response =
        client.sendAsync(
            to(server).build(),
            BodyHandlers.fromSubscriber(
                new Flow.Subscriber<List<ByteBuffer>>() {
                  @Override
                  public void onSubscribe(Flow.Subscription given) {
                    subscription.complete(given);
                  }

                  @Override
                  public void onNext(List<ByteBuffer> buffers) {
                    signals.incrementAndGet();
                    buffers.forEach(buffer -> bytes.addAndGet(buffer.remaining()));
                  }

                  @Override
                  public void onError(Throwable failure) {}

                  @Override
                  public void onComplete() {}
                }));

    subscription.get().request(1);
    Await.until("the first piece", () -> signals.get() > 0);
    assertThat(settled(written)).isLessThan(MANY_PIECES);
    assertThat(signals).hasValue(1);

    subscription.get().request(Long.MAX_VALUE);
    response.get();
    assertThat(bytes).hasValue((long) PIECE * MANY_PIECES);
  }

  @Test
  void aSlowServerHoldsThePublisherBack() throws Exception {
    CompletableFuture<Boolean> reading = new CompletableFuture<>();
    AtomicLong published = new AtomicLong();
    byte[] piece = new byte[PIECE];
    Iterable<byte[]> pieces =
        () ->
            Stream.generate(() -> piece)
                .limit(MANY_PIECES)
                .peek(each -> published.incrementAndGet())
                .iterator();
    try (ScriptedServer server =
        ScriptedServer.builder()
            .streamBodies()
            .start(
                x -> {
                  reading.join();
                  x.reply(200, "" + x.bodyStream().transferTo(OutputStream.nullOutputStream()));
                })) {
      CompletableFuture<HttpResponse<String>> response =
          client.sendAsync(
              to(server).PUT(BodyPublishers.ofByteArrays(pieces)).build(), BodyHandlers.ofString());
      server.awaitRequests(1);
      long beforeReading = settled(published);
      reading.complete(true);

      assertThat(response.get().body()).isEqualTo("" + PIECE * MANY_PIECES);
      assertThat(beforeReading).isLessThan(MANY_PIECES);
    }
  }

  /** Returns the count once it has stood still for a moment. */
  private static long settled(AtomicLong count) {
    while (true) {
      long seen = count.get();
      if (!Await.within(Duration.ofMillis(100), () -> count.get() != seen)) {
        return seen;
      }
    }
  }

  @Test
  void shutdownRefusesNewRequestsAndCloseWaitsForTheOthers() throws Exception {
    CompletableFuture<Boolean> answer = new CompletableFuture<>();
    ScriptedServer server = serve(x -> x.reply(200, answer.join().toString()));
    CompletableFuture<HttpResponse<String>> running =
        client.sendAsync(to(server).build(), BodyHandlers.ofString());
    server.awaitRequests(1);

    client.shutdown();

    assertThatThrownBy(() -> client.send(to(server).build(), BodyHandlers.ofString()))
        .isInstanceOf(IOException.class);
    assertThat(client.awaitTermination(Duration.ofMillis(10))).isFalse();
    answer.complete(true);
    client.close();
    assertThat(client.isTerminated()).isTrue();
    assertThat(running.get().body()).isEqualTo("true");
    assertThat(server.requestCount()).isEqualTo(1);
  }

  @Test
  void shutdownNowEndsRequestsAndOpenStreams() throws Exception {
    ScriptedServer server =
        serve(ScriptedServer.inTurn(HttpClientParityTest::stallInBody, Exchange::stall));
    InputStream open = client.send(to(server).build(), BodyHandlers.ofInputStream()).body();
    CompletableFuture<?> waiting = client.sendAsync(to(server).build(), BodyHandlers.ofString());
    server.awaitRequests(2);

    client.shutdownNow();

    assertThatThrownBy(waiting::join).hasCauseInstanceOf(IOException.class);
    assertThatThrownBy(open::readAllBytes).isInstanceOf(IOException.class);
    assertThat(client.awaitTermination(Await.PATIENCE)).isTrue();
    server.awaitOpenAtMost(0);
  }
}
