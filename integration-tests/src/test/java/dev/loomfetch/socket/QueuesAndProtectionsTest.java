package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;

/** A protection must neither cause an outage nor stop protecting when an attempt has to queue. */
@Tag("slow")
class QueuesAndProtectionsTest extends CallFixture {
  private static final Duration LONG = Duration.ofHours(1);

  private final CountDownLatch release = new CountDownLatch(1);

  private ScriptedServer.Script held(int status) {
    return exchange -> {
      release.await();
      exchange.reply(status);
    };
  }

  /** Starts calls, each of which gives its status or its failure. */
  private static List<CompletableFuture<Object>> start(int count, Supplier<Response> call) {
    Supplier<Object> outcome =
        () -> {
          try {
            return call.get().status();
          } catch (FetchException e) {
            return e;
          }
        };
    return Stream.generate(() -> inBackground(outcome)).limit(count).toList();
  }

  private static List<Object> outcomes(List<CompletableFuture<Object>> calls) {
    return calls.stream().map(CompletableFuture::join).toList();
  }

  @OnEachTransport
  void timeLostInTheQueueDoesNotOpenTheCircuit(String transport) {
    ScriptedServer server = serve(held(200), Exchange::stall);
    CircuitBreaker circuit = CircuitBreaker.of(1, LONG);
    Bulkhead bulkhead = Bulkhead.of(1, 9);
    FetchClient client = client(transport, server, b -> b.plugin(circuit).plugin(bulkhead));
    var first = start(1, () -> client.get("/").send());
    server.awaitRequests(1);
    var queued = start(1, () -> client.get("/").timeout("1s").send());
    Await.until("a waiter", () -> bulkhead.queued() == 1 || queued.getFirst().isDone());
    Await.pause(Duration.ofMillis(600));
    release.countDown();

    assertThat(outcomes(first)).containsExactly(200);
    assertThat(outcomes(queued)).hasOnlyElementsOfType(FetchTimeoutException.class);
    assertThat(circuit.state()).isEqualTo(CircuitBreaker.State.CLOSED);
  }

  @OnEachTransport
  void timeLostToALoginDoesNotOpenTheCircuit(String transport) {
    CircuitBreaker circuit = CircuitBreaker.of(1, LONG);
    TokenAuth auth =
        TokenAuth.expiring(
                call -> {
                  Await.pause(Duration.ofMillis(600));
                  return TokenAuth.Token.of("token", LONG);
                })
            .build();
    FetchClient client =
        client(transport, serve(Exchange::stall), b -> b.plugin(circuit).plugin(auth));

    thrown(FetchTimeoutException.class, () -> client.get("/").timeout("1s").send());
    assertThat(circuit.state()).isEqualTo(CircuitBreaker.State.CLOSED);
    // With the token at hand, the server has all of a call's time.
    for (int i = 0; i < 20 && circuit.opened() == 0; i++) {
      thrown(FetchTimeoutException.class, () -> client.get("/").timeout("300ms").send());
    }
    assertThat(circuit.state()).isEqualTo(CircuitBreaker.State.OPEN);
  }

  @OnEachTransport
  void aServerThatHangsOpensTheCircuitDespiteTheQueue(String transport) {
    CircuitBreaker circuit = CircuitBreaker.of(4, LONG);
    FetchClient client =
        client(
            transport,
            serve(Exchange::stall),
            b -> b.timeout("300ms").plugin(circuit).plugin(Bulkhead.of(1, 99)));
    for (int i = 0; i < 200 && circuit.opened() == 0; i++) {
      start(1, () -> client.get("/").send());
      Await.pause(Duration.ofMillis(100));
    }
    assertThat(circuit.state()).isEqualTo(CircuitBreaker.State.OPEN);
  }

  @OnEachTransport
  void theCircuitIsAskedAgainAfterAQueue(String transport) {
    ScriptedServer server = serve(held(503));
    List<CircuitBreaker.Event> events = new CopyOnWriteArrayList<>();
    CircuitBreaker circuit =
        CircuitBreaker.builder().openFor(LONG).onOpen(events::add).onRefuse(events::add).build();
    Bulkhead bulkhead = Bulkhead.of(2, 256);
    FetchClient client = client(transport, server, b -> b.plugin(circuit).plugin(bulkhead));
    var calls = start(60, () -> client.get("/sheds?key=secret").send());
    Await.until("a full queue", () -> bulkhead.queued() == 58);
    release.countDown();

    assertThat(outcomes(calls))
        .filteredOn(CircuitOpenException.class::isInstance)
        .hasSizeGreaterThanOrEqualTo(50);
    assertThat(server.requestCount()).isBetween(5, 10);
    assertThat(bulkhead.active() + bulkhead.queued()).isZero();
    assertThat(events)
        .extracting(event -> event.request().orElseThrow().url().target())
        .containsOnly("/sheds?key=***");
  }

  @OnEachTransport
  void aWaiterLeavesTheQueueWhenTheCircuitOpens(String transport) {
    CircuitBreaker circuit = CircuitBreaker.of(1, LONG);
    RateLimit limit = RateLimit.of(1, LONG);
    ScriptedServer server = serve(held(503));
    FetchClient client =
        client(transport, server, b -> b.timeout(Duration.ZERO).plugin(circuit).plugin(limit));
    var calls = start(2, () -> client.get("/").send());
    Await.until("a waiter", () -> limit.queued() == 1);
    release.countDown();
    assertThat(outcomes(calls))
        .contains(503)
        .hasAtLeastOneElementOfType(CircuitOpenException.class);
  }

  @OnEachTransport
  void theRateHoldsOnTheWireAfterABulkheadsQueue(String transport) {
    Bulkhead bulkhead = Bulkhead.of(1, 100);
    RateLimit limit = RateLimit.builder().rate(20, Duration.ofSeconds(1)).burst(1).build();
    FetchClient client = client(transport, serve(held(200)), b -> b.plugin(limit).plugin(bulkhead));
    var calls = start(11, () -> client.get("/").send());
    Await.until("a pile", () -> bulkhead.queued() == 10);
    long start = System.nanoTime();
    release.countDown();

    assertThat(outcomes(calls)).containsOnly(200);
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofMillis(420));
  }

  @OnEachTransport
  void aWriteIsHedgedOnlyIfMethodsSaysSo(String transport) {
    ScriptedServer server = serve(reply(200, ""));
    Hedge hedge = Hedge.after(Duration.ZERO);
    FetchClient client = client(transport, server, b -> b.plugin(hedge));
    client.put("/").send();
    client.delete("/").send();
    assertThat(hedge.launched()).isZero();
    assertThat(server.requestCount()).isEqualTo(2);

    Hedge puts = Hedge.builder().delay(Duration.ZERO).methods("PUT").build();
    client(transport, serve(Exchange::stall, reply(200, "")), b -> b.plugin(puts)).put("/").send();
    assertThat(puts.launched()).isEqualTo(1);
  }

  @OnEachTransport
  void retryAfterIsKeptOnAnyStatusThatIsRetried(String transport) {
    ScriptedServer server = serve(reply(403, "", "Retry-After", "0.3"), reply(200, ""));
    Retry retry = Retry.builder().statuses(403).delay(Duration.ZERO).build();
    FetchClient client = client(transport, server, b -> b.plugin(retry));
    long start = System.nanoTime();
    assertThat(client.get("/").send().status()).isEqualTo(200);
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofMillis(290));
  }
}
