package dev.loomfetch.socket;

import static dev.loomfetch.conformance.server.ScriptedServer.inTurn;
import static dev.loomfetch.socket.CallFixture.client;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Hooks;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.IdempotencyKey;
import dev.loomfetch.plugin.Retry;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class RetrySocketTest {
  private static final Retry AT_ONCE = Retry.builder().delay(Duration.ZERO).build();
  private static final byte[] PAYLOAD = "0123456789".repeat(3000).getBytes(UTF_8);

  private static Hooks onRetry(BiConsumer<PendingRequest, Duration> action) {
    return new Hooks() {
      @Override
      public void onRetry(PendingRequest call, int attempt, FetchException cause, Duration delay) {
        action.accept(call, delay);
      }
    };
  }

  static List<RequestBody> repeatableBodies(Path folder, byte[] payload) throws IOException {
    return List.of(
        RequestBody.of(payload, "text/plain"),
        RequestBody.ofFile(Files.write(folder.resolve("upload"), payload), "text/plain"),
        RequestBody.ofSource(() -> new ByteArrayInputStream(payload), "text/plain"));
  }

  @OnEachTransport
  void aRetriedPutSendsTheSameBytesAndAOneShotGoesOnce(String transport, @TempDir Path folder)
      throws IOException {
    try (ScriptedServer server =
            ScriptedServer.start(each -> each.reply(each.request().number() % 2 == 1 ? 503 : 200));
        FetchClient client = client(transport, AT_ONCE)) {
      for (RequestBody body : repeatableBodies(folder, PAYLOAD)) {
        assertThat(client.put(server.url("/")).body(body).send().status()).isEqualTo(200);
      }
      RequestBody oneShot = RequestBody.ofStream(new ByteArrayInputStream(PAYLOAD), "text/plain");
      assertThat(client.put(server.url("/")).body(oneShot).send().status()).isEqualTo(503);
      assertThat(server.requests())
          .hasSize(7)
          .allMatch(seen -> Arrays.equals(seen.body(), PAYLOAD));
    }
  }

  @OnEachTransport
  void aPostThatWasReadIsRepeatedOnlyUnderAKey(String transport) {
    try (ScriptedServer server =
            ScriptedServer.start(
                inTurn(Exchange::close, Exchange::reset, each -> each.reply(201)));
        FetchClient client = client(transport, AT_ONCE)) {
      Call post = client.post(server.url("/")).body(RequestBody.of(PAYLOAD, "text/plain"));
      assertThat(catchThrowableOfType(NetworkException.class, post::send).mayHaveBeenSent())
          .isTrue();
      assertThat(server.requestCount()).isEqualTo(1);

      assertThat(post.plugin(IdempotencyKey.create()).send().status()).isEqualTo(201);
      assertThat(server.awaitRequest(2).header("Idempotency-Key"))
          .isPresent()
          .isEqualTo(server.awaitRequest(3).header("Idempotency-Key"));
    }
  }

  @OnEachTransport
  void aPostThatCouldNotConnectIsRetriedWithItsOneShotBodyUnread(String transport) {
    List<Duration> retries = new ArrayList<>();
    try (DeadPort port = DeadPort.refusing();
        FetchClient client = client(transport, AT_ONCE)) {
      Call post =
          client
              .post(port.url("/"))
              .body(RequestBody.ofStream(new ByteArrayInputStream(PAYLOAD), "text/plain"))
              .hooks(onRetry((call, delay) -> retries.add(delay)));
      NetworkException failure = catchThrowableOfType(NetworkException.class, post::send);
      assertThat(failure.mayHaveBeenSent()).isFalse();
      assertThat(failure.retriesExhausted()).isTrue();
      assertThat(retries).hasSize(3);
    }
  }

  @OnEachTransport
  void anUntrustedCertificateIsNotRetried(String transport) {
    List<Duration> retries = new ArrayList<>();
    try (ScriptedServer server =
            ScriptedServer.builder()
                .tls(Authority.create().server())
                .start(each -> each.reply(200));
        FetchClient client = client(transport, AT_ONCE)) {
      Call call =
          client.get(server.url("/")).hooks(onRetry((pending, delay) -> retries.add(delay)));
      assertThat(catchThrowableOfType(NetworkException.class, call::send).kind())
          .isEqualTo(NetworkException.Kind.CERTIFICATE);
      assertThat(retries).isEmpty();
    }
  }

  @OnEachTransport
  void aBodyThatIsCutShortIsRetried(String transport) {
    ScriptedServer.Script cut =
        each -> {
          each.head(200, "Content-Length", "10");
          each.write("abc");
          each.close();
        };
    try (ScriptedServer server =
            ScriptedServer.start(inTurn(cut, each -> each.reply(200, "whole")));
        FetchClient client = client(transport, AT_ONCE)) {
      assertThat(client.get(server.url("/")).text()).isEqualTo("whole");
    }
  }

  @OnEachTransport
  void withoutThePluginNothingIsRetriedOrWaitedFor(String transport) {
    try (ScriptedServer server =
            ScriptedServer.start(
                inTurn(
                    each -> each.reply(503), each -> each.reply(429, "", "Retry-After", "3600")));
        FetchClient client = client(transport)) {
      assertThat(client.get(server.url("/")).timeout("10s").send().status()).isEqualTo(503);
      assertThat(client.get(server.url("/")).timeout("10s").send().status()).isEqualTo(429);
      assertThat(server.requestCount()).isEqualTo(2);
    }
  }

  @OnEachTransport
  void retryAfterSetsTheWaitInEachOfItsForms(String transport) {
    Duration backoff = Duration.ofMillis(7);
    Duration two = Duration.ofSeconds(2);
    Map<String, Duration> waits =
        Map.of(
            "2", two,
            "0.5", Duration.ofMillis(500),
            "Tue, 04 Mar 2031 05:06:09 GMT", two,
            "Tuesday, 04-Mar-31 05:06:09 GMT", two,
            "Tue Mar  4 05:06:09 2031", two,
            "Tue, 04 Mar 2031 05:06:01 GMT", backoff,
            "-1", backoff,
            "soon", backoff);
    AtomicReference<String[]> headers = new AtomicReference<>();
    AtomicReference<Duration> asked = new AtomicReference<>();
    try (ScriptedServer server = ScriptedServer.start(each -> each.reply(503, "", headers.get()));
        FetchClient client = client(transport, Retry.builder().delay(backoff).build())) {
      Call call =
          client
              .get(server.url("/"))
              .timeout("2m")
              .hooks(
                  onRetry(
                      (pending, delay) -> {
                        asked.set(delay);
                        pending.abort();
                      }));
      waits.forEach(
          (value, wait) -> {
            headers.set(
                new String[] {"Retry-After", value, "Date", "Tue, 04 Mar 2031 05:06:07 GMT"});
            assertThatThrownBy(call::send).isInstanceOf(AbortedException.class);
            assertThat(asked.get()).as(value).isEqualTo(wait);
          });

      String ahead =
          DateTimeFormatter.RFC_1123_DATE_TIME.format(
              Instant.now().plusSeconds(25).atOffset(ZoneOffset.UTC));
      headers.set(new String[] {"Retry-After", ahead});
      assertThatThrownBy(call::send).isInstanceOf(AbortedException.class);
      assertThat(asked.get()).isBetween(Duration.ofSeconds(5), Duration.ofSeconds(25));
    }
  }

  @OnEachTransport
  void theServerSeesNoRetryBeforeItsRetryAfterHasPassed(String transport) throws Exception {
    Map<String, Long> millis =
        Map.of(
            "2", 2000L,
            "0.5", 500L,
            "Tue, 04 Mar 2031 05:06:09 GMT", 2000L,
            "Tuesday, 04-Mar-31 05:06:09 GMT", 2000L,
            "Tue Mar  4 05:06:09 2031", 2000L);
    Map<String, Long> refusedAt = new ConcurrentHashMap<>();
    ScriptedServer.Script script =
        each -> {
          String value = each.request().header("X-Wait").orElseThrow();
          long now = System.nanoTime();
          Long before = refusedAt.putIfAbsent(value, now);
          if (before == null) {
            each.reply(503, "", "Retry-After", value, "Date", "Tue, 04 Mar 2031 05:06:07 GMT");
          } else {
            each.reply(200, Long.toString(TimeUnit.NANOSECONDS.toMillis(now - before)));
          }
        };
    try (ScriptedServer server = ScriptedServer.start(script);
        FetchClient client = client(transport, AT_ONCE);
        ExecutorService callers = Executors.newVirtualThreadPerTaskExecutor()) {
      Map<String, Future<String>> waited = new HashMap<>();
      for (String value : millis.keySet()) {
        Call call = client.get(server.url("/")).header("X-Wait", value);
        waited.put(value, callers.submit(() -> call.text()));
      }
      for (String value : millis.keySet()) {
        assertThat(Long.parseLong(waited.get(value).get()))
            .as(value)
            .isGreaterThanOrEqualTo(millis.get(value));
      }
    }
  }

  @OnEachTransport
  void theWaitIsKeptAndOneBeyondTheDeadlineIsSkipped(String transport) {
    try (ScriptedServer server =
            ScriptedServer.start(
                inTurn(
                    each -> each.reply(503, "", "Retry-After", "0.1"),
                    each -> each.reply(429, "", "Retry-After", "3600")));
        FetchClient client = client(transport, AT_ONCE)) {
      long start = System.nanoTime();
      assertThat(client.get(server.url("/")).send().status()).isEqualTo(429);
      assertThat(Duration.ofNanos(System.nanoTime() - start))
          .isBetween(Duration.ofMillis(100), Duration.ofSeconds(15));
      assertThat(server.requestCount()).isEqualTo(2);
    }
  }

  @OnEachTransport
  void aStalledAttemptIsClosedAndRetried(String transport) {
    // The call's limits are wide, so that a busy machine can only add attempts.
    try (ScriptedServer server =
            ScriptedServer.start(inTurn(Exchange::stall, each -> each.reply(200)));
        FetchClient client = client(transport, AT_ONCE.toBuilder().maxRetries(100).build())) {
      Response response = client.get(server.url("/")).attemptTimeout("200ms").send();
      assertThat(response.status()).isEqualTo(200);
      assertThat(response.attempt()).isGreaterThanOrEqualTo(2);
      server.awaitClosed(server.awaitRequest(1).connection());
    }
  }

  @OnEachTransport
  void oneStallFitsInACallOf500msAndTheSecondAttemptSucceeds(String transport) {
    // A busy machine can take up a whole attempt, so a round may need three or time out. No round
    // may send more than three requests, and one must go as it does on a quiet machine.
    try (FetchClient client = client(transport, AT_ONCE.toBuilder().maxRetries(5).build())) {
      int answeredOn = 0;
      for (int round = 0; round < 50 && answeredOn != 2; round++) {
        try (ScriptedServer server =
            ScriptedServer.start(inTurn(Exchange::stall, each -> each.reply(200)))) {
          try {
            Response response =
                client.get(server.url("/")).attemptTimeout("200ms").timeout("500ms").send();
            assertThat(response.status()).isEqualTo(200);
            answeredOn = response.attempt();
          } catch (FetchTimeoutException e) {
            assertThat(e.limit()).isEqualTo(FetchTimeoutException.Limit.CALL);
          }
          assertThat(server.requestCount()).isLessThanOrEqualTo(3);
        }
      }
      assertThat(answeredOn).isEqualTo(2);
    }
  }

  @OnEachTransport
  void theCallsTimeoutEndsRetriesThatAlwaysStall(String transport) {
    try (ScriptedServer server = ScriptedServer.start(Exchange::stall);
        FetchClient client = client(transport, AT_ONCE.toBuilder().maxRetries(5).build())) {
      Call call = client.get(server.url("/")).attemptTimeout("200ms").timeout("500ms");
      long start = System.nanoTime();
      FetchTimeoutException failure = catchThrowableOfType(FetchTimeoutException.class, call::send);
      assertThat(Duration.ofNanos(System.nanoTime() - start))
          .isBetween(Duration.ofMillis(500), Duration.ofSeconds(10));
      assertThat(failure.limit()).isEqualTo(FetchTimeoutException.Limit.CALL);
      assertThat(failure.attempts()).isLessThanOrEqualTo(3);
      assertThat(server.requestCount()).isLessThanOrEqualTo(3);
      server.requests().forEach(seen -> server.awaitClosed(seen.connection()));
    }
  }

  @OnEachTransport
  void aSignalOrAnInterruptEndsTheWaitAtOnce(String transport) throws Exception {
    try (ScriptedServer server = ScriptedServer.start(each -> each.reply(503));
        FetchClient client =
            client(transport, Retry.builder().delay(Duration.ofSeconds(25)).build())) {
      int calls = 0;
      for (Thread.Builder kind : List.of(Thread.ofVirtual(), Thread.ofPlatform().daemon())) {
        for (boolean interrupt : List.of(true, false)) {
          AbortSignal signal = new AbortSignal();
          AtomicBoolean waiting = new AtomicBoolean();
          Call call =
              client
                  .get(server.url("/"))
                  .timeout("2m")
                  .signal(signal)
                  .hooks(onRetry((pending, delay) -> waiting.set(true)));
          FutureTask<Boolean> flag =
              new FutureTask<>(
                  () -> {
                    assertThatThrownBy(call::send).isInstanceOf(AbortedException.class);
                    return Thread.currentThread().isInterrupted();
                  });
          Thread caller = kind.start(flag);
          Await.until(
              "the wait", () -> waiting.get() && caller.getState() == Thread.State.TIMED_WAITING);
          if (interrupt) {
            caller.interrupt();
          } else {
            signal.abort();
          }
          assertThat(flag.get(10, TimeUnit.SECONDS)).isEqualTo(interrupt);
          calls++;
          assertThat(server.requestCount()).isEqualTo(calls);
        }
      }
    }
  }

  @OnEachTransport
  void discardedRepliesLeaveNoConnectionOrSlotBehind(String transport) {
    ScriptedServer.Script script =
        each -> {
          if (each.request().number() % 2 == 0) {
            each.reply(200, "ok");
            return;
          }
          each.startChunks(503);
          for (int i = 0; i < 8; i++) {
            each.chunk(new byte[8192]);
          }
          each.endChunks();
        };
    Bulkhead oneSlot = Bulkhead.of(1, 0);
    try (ScriptedServer server = ScriptedServer.start(script);
        FetchClient client = client(transport, AT_ONCE, oneSlot)) {
      for (int i = 0; i < 50; i++) {
        Call call = client.get(server.url("/"));
        try (Response response = i % 2 == 0 ? call.send() : call.stream()) {
          assertThat(response.text()).isEqualTo("ok");
        }
      }
      assertThat(server.requestCount()).isEqualTo(100);
      assertThat(oneSlot.active()).isZero();
      assertThat(client.pendingRequests()).isEmpty();
      server.awaitOpenAtMost(5);
    }
  }

  @OnEachTransport
  void aStreamed503WhoseBodyNeverEndsIsClosedAndRetried(String transport) {
    ScriptedServer.Script endless =
        each -> {
          each.startChunks(503);
          each.chunk("busy");
          each.stall();
        };
    try (ScriptedServer server =
            ScriptedServer.start(inTurn(endless, each -> each.reply(200, "ok")));
        FetchClient client = client(transport, AT_ONCE);
        Response response = client.get(server.url("/")).stream()) {
      assertThat(response.text()).isEqualTo("ok");
      server.awaitClosed(server.awaitRequest(1).connection());
    }
  }
}
