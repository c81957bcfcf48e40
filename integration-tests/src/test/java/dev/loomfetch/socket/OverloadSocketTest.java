package dev.loomfetch.socket;

import static dev.loomfetch.conformance.server.ScriptedServer.inTurn;
import static dev.loomfetch.socket.CallFixture.client;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.limits.SmallJvm;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.RequestId;
import dev.loomfetch.plugin.Retry;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class OverloadSocketTest {

  private static List<Future<Response>> start(int callers, Callable<Response> call) {
    List<Future<Response>> calls = new ArrayList<>();
    for (int i = 0; i < callers; i++) {
      FutureTask<Response> task = new FutureTask<>(call);
      Thread.startVirtualThread(task);
      calls.add(task);
    }
    return calls;
  }

  private static List<Throwable> failures(List<Future<Response>> calls, int count) {
    Await.until(
        count + " calls to end", () -> calls.stream().filter(Future::isDone).count() >= count);
    return calls.stream().filter(Future::isDone).map(Future::exceptionNow).toList();
  }

  private static ScriptedServer.Script okAfter(CountDownLatch release) {
    return each -> {
      release.await();
      each.reply(200);
    };
  }

  @OnEachTransport
  void aHedgeSendsTheSameBytesAndTheLoserIsClosed(String transport, @TempDir Path folder)
      throws IOException {
    byte[] payload = "0123456789".repeat(3000).getBytes(UTF_8);
    ScriptedServer.Script secondWins =
        each -> {
          if (each.request().number() % 2 == 1) {
            each.stall();
          } else {
            each.reply(200, "won");
          }
        };
    CircuitBreaker circuit = CircuitBreaker.of(1, Duration.ofHours(1));
    try (ScriptedServer server = ScriptedServer.start(secondWins);
        FetchClient client =
            client(
                transport,
                Hedge.builder().delay(Duration.ofMillis(10)).methods("PUT").build(),
                circuit,
                RequestId.create())) {
      for (RequestBody body : RetrySocketTest.repeatableBodies(folder, payload)) {
        assertThat(client.put(server.url("/")).body(body).text()).isEqualTo("won");
        ReceivedRequest loser = server.awaitRequest(server.requestCount() - 1);
        server.awaitClosed(loser.connection());
        assertThat(server.requests().getLast().header("X-Request-Id"))
            .isPresent()
            .isEqualTo(loser.header("X-Request-Id"));
      }
      assertThat(server.requests())
          .hasSize(6)
          .allMatch(seen -> Arrays.equals(seen.body(), payload));
      assertThat(circuit.opened()).isZero();
    }
  }

  @OnEachTransport
  void aOneShotBodyIsNotHedged(String transport) {
    Hedge hedge = Hedge.after(Duration.ZERO);
    try (ScriptedServer server = ScriptedServer.start(each -> each.reply(503));
        FetchClient client = client(transport, hedge)) {
      RequestBody body =
          RequestBody.ofStream(new ByteArrayInputStream("once".getBytes(UTF_8)), "text/plain");
      assertThat(client.put(server.url("/")).body(body).send().status()).isEqualTo(503);
      assertThat(server.requests()).extracting(ReceivedRequest::text).containsExactly("once");
      assertThat(hedge.launched()).isZero();
    }
  }

  @OnEachTransport
  void aHedgedStreamGoesOnAfterTheLoserIsClosed(String transport) {
    CountDownLatch loserClosed = new CountDownLatch(1);
    ScriptedServer.Script slowBody =
        each -> {
          each.startChunks(200);
          each.chunk("first ");
          loserClosed.await();
          each.chunk("last");
          each.endChunks();
        };
    Bulkhead bulkhead = Bulkhead.of(2, 0);
    try (ScriptedServer server = ScriptedServer.start(inTurn(Exchange::stall, slowBody));
        FetchClient client = client(transport, Hedge.after(Duration.ofMillis(10)), bulkhead);
        Response response = client.get(server.url("/")).stream()) {
      server.awaitClosed(server.awaitRequest(1).connection());
      Await.until("the loser's slot", () -> bulkhead.active() == 1);
      loserClosed.countDown();
      assertThat(response.text()).isEqualTo("first last");
      assertThat(bulkhead.active()).isZero();
    }
  }

  @OnEachTransport
  void callsThatTimeOutCloseEveryExchangeAndSendNothingLate(String transport) {
    ScriptedServer.Script script =
        each -> {
          if (each.request().path().equals("/hang")) {
            each.stall();
          } else {
            each.reply(200);
          }
        };
    Bulkhead bulkhead = Bulkhead.of(30, 30);
    try (ScriptedServer server = ScriptedServer.start(script);
        FetchClient client =
            client(transport, Retry.times(3), Hedge.after(Duration.ofMillis(50)), bulkhead)) {
      Call warm = client.get(server.url("/ok")).withoutPlugin(Hedge.NAME);
      warm.send();
      assertThat(
              failures(
                  start(20, () -> client.get(server.url("/hang")).timeout("300ms").send()), 20))
          .hasOnlyElementsOfType(FetchTimeoutException.class);
      Await.until("the slots", () -> bulkhead.active() + bulkhead.queued() == 0);
      assertThat(warm.send().status()).isEqualTo(200);

      // An exchange that went out after its call had ended would have nobody to close it.
      List<ReceivedRequest> hung =
          server.requests().stream().filter(seen -> seen.path().equals("/hang")).toList();
      hung.forEach(seen -> server.awaitClosed(seen.connection()));
      assertThat(hung).hasSizeLessThanOrEqualTo(40);
      assertThat(client.pendingRequests()).isEmpty();
    }
  }

  @OnEachTransport
  void aHalfOpenCircuitLetsOneOfTwentyThrough(String transport) throws Exception {
    CountDownLatch release = new CountDownLatch(1);
    CircuitBreaker circuit = CircuitBreaker.of(1, Duration.ofMillis(1));
    try (ScriptedServer server = ScriptedServer.start(inTurn(Exchange::reset, okAfter(release)));
        FetchClient client = client(transport, circuit)) {
      assertThatThrownBy(client.post(server.url("/"))::send).isInstanceOf(NetworkException.class);
      Await.until("half-open", () -> circuit.state() == CircuitBreaker.State.HALF_OPEN);

      List<Future<Response>> calls = start(20, () -> client.get(server.url("/")).send());
      assertThat(failures(calls, 19)).hasSize(19).hasOnlyElementsOfType(CircuitOpenException.class);
      Future<Response> probe =
          calls.stream().filter(call -> !call.isDone()).findFirst().orElseThrow();
      release.countDown();
      assertThat(probe.get().status()).isEqualTo(200);
      assertThat(server.requestCount()).isEqualTo(2);
      assertThat(circuit.state(server.url())).isEqualTo(CircuitBreaker.State.CLOSED);
    }
  }

  @OnEachTransport
  void waitersThatTimeOutLeaveTheBulkheadClean(String transport) throws Exception {
    CountDownLatch release = new CountDownLatch(1);
    Bulkhead bulkhead = Bulkhead.of(1, 3);
    try (ScriptedServer server = ScriptedServer.start(okAfter(release));
        FetchClient client = client(transport, bulkhead)) {
      Future<Response> holder = start(1, () -> client.get(server.url("/holder")).send()).getFirst();
      server.awaitRequests(1);
      assertThat(
              failures(start(3, () -> client.get(server.url("/waiter")).timeout("50ms").send()), 3))
          .allMatch(
              each -> each instanceof FetchTimeoutException timeout && !timeout.mayHaveBeenSent());
      release.countDown();
      holder.get();
      assertThat(bulkhead.active()).isZero();
      assertThat(bulkhead.queued()).isZero();
      assertThat(client.get(server.url("/next")).send().status()).isEqualTo(200);
      assertThat(server.requests())
          .extracting(ReceivedRequest::path)
          .containsExactly("/holder", "/next");
    }
  }

  @OnEachTransport
  void aRateLimitSpacesConcurrentCallers(String transport) throws Exception {
    try (ScriptedServer server = ScriptedServer.start(each -> each.reply(200));
        FetchClient client =
            client(
                transport, RateLimit.builder().rate(100, Duration.ofSeconds(1)).burst(1).build())) {
      long start = System.nanoTime();
      for (Future<Response> call : start(21, () -> client.get(server.url("/")).send())) {
        assertThat(call.get().status()).isEqualTo(200);
      }
      assertThat(Duration.ofNanos(System.nanoTime() - start))
          .isGreaterThanOrEqualTo(Duration.ofMillis(200));
    }
  }

  @Test
  void twoHundredCallersShareTwoSlotsOnOneCarrier(@TempDir Path folder) throws Exception {
    AtomicInteger inside = new AtomicInteger();
    AtomicInteger most = new AtomicInteger();
    ScriptedServer.Script counting =
        each -> {
          most.accumulateAndGet(inside.incrementAndGet(), Math::max);
          Await.pause(Duration.ofMillis(1));
          inside.decrementAndGet();
          each.reply(200, "ok");
        };
    try (ScriptedServer server = ScriptedServer.start(counting)) {
      List<String> options =
          List.of(
              "-Djdk.virtualThreadScheduler.parallelism=1",
              "-Djdk.virtualThreadScheduler.maxPoolSize=1",
              "-Djdk.net.hosts.file=" + Files.createFile(folder.resolve("hosts")),
              "-XX:TieredStopAtLevel=1");
      SmallJvm.run(folder, options, OneCarrier.class, server.url("/"));
      assertThat(server.requestCount()).isEqualTo(3 * 200);
      assertThat(most.get()).isLessThanOrEqualTo(2);
    }
  }

  /** Runs in a JVM of its own, since the number of carriers is fixed at the start. */
  public static final class OneCarrier {
    private OneCarrier() {}

    public static void main(String[] args) throws Exception {
      for (String transport : List.of("jdk", "jetty", "apache")) {
        try (FetchClient client = client(transport, Bulkhead.of(2, 200))) {
          for (Future<Response> call : start(200, () -> client.get(args[0]).send())) {
            call.get();
          }
        }
      }
    }
  }
}
