package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.PluginException;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Result;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Retry;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.reflect.Field;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Tag;

@Tag("slow")
class TimeoutAndAbortTest extends CallFixture {
  @OnEachTransport
  void deadlineExpiresWhileBodyStallsOrDrips(String transport) {
    ScriptedServer server =
        serve(
            x -> {
              x.head(200, "Content-Length", "100000");
              x.write("abc");
              if (x.request().path().equals("/drip")) {
                x.drip("x".repeat(600), Duration.ofMillis(100));
              }
              x.stall();
            });
    FetchClient api = client(transport, server, b -> b.timeout("300ms"));
    for (String path : List.of("/stall", "/drip")) {
      long start = System.nanoTime();
      FetchTimeoutException failure =
          thrown(FetchTimeoutException.class, () -> api.get(path).send());
      assertThat(Duration.ofNanos(System.nanoTime() - start))
          .isBetween(Duration.ofMillis(300), Duration.ofSeconds(10));
      // On a busy machine the time can be up before the request has left.
      String phase = failure.mayHaveBeenSent() ? "" : " while waiting to be sent";
      assertThat(failure)
          .hasMessage("GET " + server.url(path) + " timed out after 300ms (timeout)" + phase);
      assertThat(Thread.currentThread().isInterrupted()).isFalse();
      server.awaitOpenAtMost(0);
    }
  }

  @OnEachTransport
  void aStreamOutlivesTheTimeoutButNotASilentRead(String transport) throws Exception {
    ShortLimit.widenUntilReached(seconds -> streamOutlives(transport, seconds));
  }

  private boolean streamOutlives(String transport, int seconds) throws IOException {
    CountDownLatch late = new CountDownLatch(1);
    ScriptedServer server =
        serve(
            reply(200, ""),
            x -> {
              x.startChunks(200);
              late.await();
              x.chunk("a");
              x.stall();
            });
    FetchClient api = client(transport, server);
    api.get("/warm").send();
    Duration limit = Duration.ofSeconds(seconds);
    InputStream body;
    long stepStart = System.nanoTime();
    try {
      body =
          api.get("/").timeout(limit).attemptTimeout(limit).readTimeout(limit).stream()
              .bodyStream();
      late.countDown();
      // The caller's own slowness counts against no limit.
      Await.pause(limit.plusMillis(100));
      stepStart = System.nanoTime();
      assertThat(body.read()).isEqualTo('a');
    } catch (FetchTimeoutException e) {
      late.countDown();
      // Only a step that itself took the whole limit can be blamed on the machine.
      if (System.nanoTime() - stepStart < limit.toNanos()) {
        throw e;
      }
      return false;
    }
    assertThat(api.pendingRequests()).hasSize(1);
    FetchTimeoutException failure =
        org.junit.jupiter.api.Assertions.assertThrows(FetchTimeoutException.class, body::read);
    assertThat(failure).hasMessageContaining(seconds + "s (readTimeout)");
    assertThat(api.pendingRequests()).isEmpty();
    server.awaitOpenAtMost(0);
    return true;
  }

  @OnEachTransport
  void anyOfSeveralSignalsAbortsAndAFiredOneSendsNothing(String transport) {
    ScriptedServer server = serve(Exchange::stall);
    FetchClient api = client(transport, server, b -> b.signal(new AbortSignal()));
    AbortSignal signal = new AbortSignal();
    var failure =
        inBackground(
            () ->
                thrown(
                    AbortedException.class,
                    () -> api.post("/").signal(signal).signal(new AbortSignal()).send()));
    server.awaitRequests(1);
    signal.abort("user left");
    assertThat(failure.join().reason()).isEqualTo("user left");
    server.awaitClosed(1);
    assertThat(thrown(AbortedException.class, () -> api.post("/").signal(signal).send()).attempts())
        .isZero();
    assertThat(server.acceptedConnections()).isEqualTo(1);
  }

  @OnEachTransport
  void aSignalThatServesManyCallsKeepsNothingOfThem(String transport)
      throws ReflectiveOperationException {
    ScriptedServer server =
        serve(x -> (x.request().number() % 10 == 0 ? stallAfter("x") : reply(200, "x")).run(x));
    AbortSignal signal = new AbortSignal();
    FetchClient api = client(transport, server, b -> b.signal(signal));
    Field listeners = AbortSignal.class.getDeclaredField("newest");
    listeners.setAccessible(true);
    for (int i = 0; i < 50; i++) {
      api.get("/").send();
      api.get("/").stream().close();
      assertThat(listeners.get(signal)).isNull();
    }
  }

  @OnEachTransport
  void anInterruptAbortsOnBothKindsOfThreadAndKeepsItsFlag(String transport) {
    ScriptedServer server = serve(stallAfter("abc"));
    FetchClient api = client(transport, server);
    for (Thread.Builder kind : List.of(Thread.ofVirtual(), Thread.ofPlatform())) {
      CompletableFuture<String> outcome = new CompletableFuture<>();
      int number = server.requestCount() + 1;
      Thread caller =
          kind.start(
              () ->
                  outcome.complete(
                      ((Result.Err<Object>) api.get("/").result(Object.class)).error().code()
                          + " "
                          + Thread.interrupted()));
      server.awaitRequests(number);
      caller.interrupt();
      assertThat(outcome.join()).isEqualTo("aborted true");
      server.awaitOpenAtMost(0);
    }
  }

  @OnEachTransport
  void abortAllReachesQueuedWaitingRunningAndStreamingCalls(String transport) {
    ScriptedServer server =
        serve(
            x -> (x.request().path().equals("/busy") ? reply(503, "") : stallAfter("abc")).run(x));
    FetchClient api =
        client(
            transport,
            server,
            b ->
                b.plugin(Bulkhead.of(2, 5))
                    .plugin(Retry.builder().delay(Duration.ofSeconds(25)).build()));
    Response stream = api.get("/stream").stream();
    List<CompletableFuture<AbortedException>> failures = new ArrayList<>();
    for (String path : List.of("/busy", "/running", "/queued?key=hunter22")) {
      failures.add(
          inBackground(
              () ->
                  thrown(
                      AbortedException.class, () -> api.get(path).bearerAuth("hunter22").send())));
      server.awaitRequests(Math.min(3, failures.size() + 1));
    }
    Await.until("four calls", () -> api.pendingRequests().size() == 4);
    List<PendingRequest> pending = api.pendingRequests();
    assertThat(pending)
        .extracting(call -> call.request().url().target() + " " + call.attempts())
        .containsExactly("/stream 1", "/busy 1", "/running 1", "/queued?key=*** 0");
    assertThat(pending.get(3).request().header("Authorization")).contains("***");
    assertThat(pending.get(0).age()).isGreaterThan(pending.get(3).age());

    api.abortAll();
    assertThat(failures).allMatch(failure -> failure.join().reason().equals("abortAll"));
    assertThat(api.pendingRequests()).isEmpty();
    thrown(AbortedException.class, stream::bytes);
    assertThat(server.requestCount()).isEqualTo(3);
    assertThat(api.get("/busy").retries(0).send().status()).isEqualTo(503);
    server.awaitOpenAtMost(2);
  }

  @OnEachTransport
  void oneEntryOfTheRegistryCanBeAborted(String transport) {
    ScriptedServer server = serve(stallAfter("abc"));
    FetchClient api = client(transport, server);
    try (Response first = api.get("/1").stream();
        Response second = api.get("/2").stream()) {
      api.pendingRequests().get(0).abort();
      thrown(AbortedException.class, first::text);
      server.awaitClosed(1);
      assertThat(api.pendingRequests())
          .singleElement()
          .matches(call -> call.request().url().equals(second.url()));
    }
  }

  @OnEachTransport
  void closeWaitsOutItsGraceAndThenAborts(String transport) {
    CountDownLatch answer = new CountDownLatch(1);
    ScriptedServer server =
        serve(
            x -> {
              answer.await();
              x.reply(200, "in time");
            },
            Exchange::stall);
    FetchClient patient = client(transport, server);
    CompletableFuture<String> finishing = inBackground(() -> patient.get("/").text());
    server.awaitRequests(1);
    CompletableFuture<Void> closing =
        CompletableFuture.runAsync(
            () -> patient.close(Duration.ofMinutes(1)), Thread::startVirtualThread);
    Await.until(
        "new calls to be refused",
        () ->
            patient
                        .get("/")
                        .fetchHandler((r, s) -> Response.of(200, new byte[0]))
                        .result(Object.class)
                    instanceof Result.Err<Object> err
                && err.error() instanceof AbortedException);
    answer.countDown();
    assertThat(finishing.join()).isEqualTo("in time");
    closing.join();

    FetchClient hasty = client(transport, server);
    var failure = inBackground(() -> thrown(AbortedException.class, () -> hasty.get("/").send()));
    server.awaitRequests(2);
    hasty.close(Duration.ofMillis(20));
    assertThat(failure.join().reason()).isEqualTo("close");
    server.awaitOpenAtMost(0);
  }

  @OnEachTransport
  void aRefusedConnectionAndACutReplyAreNetworkFailures(String transport) {
    ScriptedServer server =
        serve(
            x -> {
              x.head(200, "Content-Length", "10");
              x.write("abc");
              x.close();
            });
    FetchClient api = client(transport, server, b -> b.allowAbsoluteUrls(true));
    assertThat(thrown(NetworkException.class, () -> api.post("/").send()).mayHaveBeenSent())
        .isTrue();
    try (DeadPort dead = DeadPort.refusing()) {
      NetworkException refused =
          thrown(NetworkException.class, () -> api.post(dead.url("/")).send());
      assertThat(refused.toMap())
          .containsEntry("code", "network.connect")
          .containsEntry("mayHaveBeenSent", false)
          .containsEntry("attempts", 1);
    }
  }

  @OnEachTransport
  void noFailureShowsASecret(String transport) {
    ScriptedServer server =
        serve(
            x -> {
              switch (x.request().path()) {
                case "/500" -> x.reply(500, "hunter22 is wrong", "Location", "/x?api_key=hunter22");
                case "/echo" ->
                    x.write(
                        "GARBAGE "
                            + x.request().target()
                            + " "
                            + x.request().header("X-Mine").orElseThrow()
                            + "\r\n\r\n");
                default -> x.close();
              }
            });
    FetchClient api =
        client(
            transport,
            server,
            b ->
                b.baseUrl(server.url().replace("//", "//me:hunter44@"))
                    .query("api_key", "hunter22")
                    .sensitiveHeaders("X-Mine")
                    .header("X-Mine", "hunter33")
                    .plugin(Retry.builder().maxRetries(1).delay(Duration.ZERO).build()));
    StringWriter shown = new StringWriter();
    PrintWriter out = new PrintWriter(shown);
    for (String path : List.of("/500", "/echo", "/close")) {
      FetchException failure = thrown(FetchException.class, () -> api.get(path).text());
      failure.printStackTrace(out);
      out.print(
          List.of(
              failure.toMap(),
              failure.request().orElseThrow().headers(),
              failure.request().orElseThrow().url().href()));
    }
    Response reply = api.get("/500").send();
    out.print(
        List.of(reply, reply.headers(), reply.url(), api, api.settings(), api.get("/?k=hunter22")));
    thrown(
            PluginException.class,
            () ->
                api.get("/")
                    .interceptRequest(
                        r -> {
                          throw new IllegalStateException(
                              r.url().href() + " " + r.header("X-Mine"));
                        })
                    .send())
        .printStackTrace(out);
    thrown(IllegalArgumentException.class, () -> api.get("/").bearerAuth("hunter22\nhunter33"))
        .printStackTrace(out);
    thrown(IllegalArgumentException.class, () -> api.get("http://me:hunter22@bad host/?k=hunter33"))
        .printStackTrace(out);
    assertThat(shown.toString()).contains("api_key=***", "Authorization").doesNotContain("hunter");
  }
}
