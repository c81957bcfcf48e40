package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.HeldHandler.client;
import static dev.loomfetch.plugin.HeldHandler.failureOf;
import static dev.loomfetch.plugin.HeldHandler.stream;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.AbortedException;
import dev.loomfetch.BulkheadFullException;
import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Hooks;
import dev.loomfetch.NetworkException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.RateLimitedException;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.CircuitBreaker.State;
import dev.loomfetch.spi.FetchHandler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** How retry, hedge, budget, circuit, rate limit, bulkhead and the ids meet one another. */
class ResiliencePairsTest {
  private static final Duration LONG = Duration.ofHours(1);

  private final HeldHandler server = new HeldHandler();
  private final AtomicLong now = new AtomicLong();
  private final Retry retry = Retry.builder().delay(Duration.ZERO).build();
  private final Hedge hedge = Hedge.after(Duration.ZERO);

  private static FetchHandler playing(FakeChain script) {
    return (request, signal) -> script.proceed(request);
  }

  private CircuitBreaker circuit(int threshold) {
    return CircuitBreaker.builder()
        .failureThreshold(threshold)
        .openFor(LONG)
        .clock(now::get)
        .build();
  }

  private CircuitBreaker halfOpenCircuit() {
    CircuitBreaker circuit = circuit(1);
    new FakeChain(503).run(circuit, FakeChain.GET);
    now.addAndGet(LONG.toNanos());
    return circuit;
  }

  private static RateLimit tokens(int count) {
    return RateLimit.builder().rate(1, LONG).burst(count).maxWait(Duration.ZERO).build();
  }

  @Test
  void retryAndCircuit_eachAttemptCountsAndTheCallKeepsItsOwnFailure() {
    FakeChain script = new FakeChain(503, FakeChain.reset());
    try (FetchClient client = client(playing(script), circuit(2), retry).build()) {
      NetworkException failure =
          catchThrowableOfType(NetworkException.class, () -> client.get("/").send());
      assertThat(failure.attempts()).isEqualTo(2);
      assertThat(failure.retriesExhausted()).isFalse();
      assertThatThrownBy(() -> client.get("/").send()).isInstanceOf(CircuitOpenException.class);
      assertThat(script.sends).isEqualTo(2);
    }
  }

  @Test
  void retryAndRateLimit_eachAttemptTakesATokenAndARefusalKeepsTheStreamedReply() {
    AtomicInteger open = new AtomicInteger();
    RateLimit limit = tokens(2);
    try (FetchClient client = client((request, signal) -> stream(503, open), retry, limit).build();
        Response response = client.get("/").stream()) {
      assertThat(response.attempt()).isEqualTo(2);
      assertThat(response.text()).isEqualTo("body");
      assertThat(limit.refused()).isEqualTo(1);
      assertThat(open).hasValue(0);
    }
  }

  @Test
  void retryAndBulkhead_theSlotIsFreeDuringTheWaitEvenForAStream() throws Exception {
    Bulkhead bulkhead = Bulkhead.of(1, 0);
    List<Response> intruders = new ArrayList<>();
    AtomicReference<FetchClient> self = new AtomicReference<>();
    Hooks intrude =
        new Hooks() {
          @Override
          public void onRetry(
              PendingRequest call, int attempt, FetchException cause, Duration delay) {
            intruders.add(self.get().get("/").stream());
          }
        };
    FakeChain script =
        new FakeChain(stream(503, new AtomicInteger()), stream(200, new AtomicInteger()));
    try (FetchClient client = client(playing(script), retry, bulkhead).hooks(intrude).build()) {
      self.set(client);
      assertThat(client.get("/").stream().status()).isEqualTo(503);
      assertThat(intruders).extracting(Response::status).containsExactly(200);
      assertThat(bulkhead.refused()).isEqualTo(1);
    }
    until(() -> bulkhead.active() == 0);
  }

  @Test
  void retryAndHedge_aLostRaceIsOneAttemptAndTheIdsNeverChange() throws Exception {
    Hedge posts = Hedge.builder().delay(Duration.ZERO).methods("POST").build();
    Retry once = retry.toBuilder().maxRetries(1).build();
    try (FetchClient client =
        client(server, once, posts, RequestId.create(), IdempotencyKey.create()).build()) {
      Future<Response> call = async(() -> client.post("/").send());
      IntStream.of(2, 1, 4, 3).forEach(number -> server.exchange(number).end(503));
      assertThat(call.get().status()).isEqualTo(503);
      assertThat(server.count()).isEqualTo(4);
      for (String header : List.of("X-Request-Id", "Idempotency-Key")) {
        assertThat(
                Stream.of(1, 2, 3, 4)
                    .map(number -> server.exchange(number).request().header(header).orElseThrow())
                    .distinct())
            .hasSize(1);
      }
    }
  }

  @Test
  void retryHedgeAndBudget_aCallEarnsOnceAndBothSpend() throws Exception {
    RetryBudget budget = RetryBudget.builder().share(1).floorPerSecond(0).build();
    Hedge hedging = Hedge.builder().delay(Duration.ZERO).maxHedges(3).budget(budget).build();
    try (FetchClient client =
        client(server, retry.toBuilder().budget(budget).build(), hedging).build()) {
      Future<Response> call = async(() -> client.get("/").send());
      until(() -> budget.refused() == 1);
      IntStream.of(2, 1).forEach(number -> server.exchange(number).end(503));
      assertThat(call.get().status()).isEqualTo(503);
      assertThat(server.count()).isEqualTo(2);
      assertThat(budget.refused()).isEqualTo(2);
    }
  }

  @Test
  void hedgeAndCircuit_aLoserIsNotCounted() throws Exception {
    CircuitBreaker circuit = circuit(1);
    Bulkhead gauge = Bulkhead.of(2, 0);
    AtomicInteger ended = new AtomicInteger();
    try (FetchClient client =
        client(server, hedge, circuit, gauge).propagateContext(HedgeTest.counting(ended)).build()) {
      Future<Response> call = async(() -> client.get("/").send());
      server.exchange(2).end(200);
      call.get();
      until(() -> ended.get() == 2);
      assertThat(circuit.state()).isEqualTo(State.CLOSED);
      assertThat(gauge.active()).isZero();
    }
  }

  @Test
  void hedgeAndCircuit_aCallThatTimesOutOnTheWireIsCounted() {
    CircuitBreaker circuit = circuit(1);
    try (FetchClient client = client(server, Hedge.after(LONG), circuit).build()) {
      // On a busy machine a call's time may run out before it is sent, which does not count.
      while (server.count() == 0) {
        assertThatThrownBy(() -> client.get("/").timeout("50ms").send())
            .isInstanceOf(FetchException.class);
      }
      until(() -> circuit.state() == State.OPEN);
    }
  }

  @Test
  void hedgeAndEachRefuser_aRefusedHedgeLeavesTheRealOutcome() throws Exception {
    CircuitBreaker circuit = halfOpenCircuit();
    RateLimit limit = tokens(1);
    Bulkhead bulkhead = Bulkhead.of(1, 0);
    Map<Plugin, LongSupplier> refusers =
        Map.of(circuit, circuit::refused, limit, limit::refused, bulkhead, bulkhead::refused);
    for (Map.Entry<Plugin, LongSupplier> refuser : refusers.entrySet()) {
      HeldHandler origin = new HeldHandler();
      try (FetchClient client = client(origin, hedge, refuser.getKey()).build()) {
        Future<Response> call = async(() -> client.get("/").send());
        until(() -> refuser.getValue().getAsLong() == 1);
        origin.exchange(1).end(503);
        assertThat(call.get().status()).isEqualTo(503);
        assertThat(origin.count()).isEqualTo(1);
      }
    }
  }

  @Test
  void hedgeAndBulkhead_aStreamedFallbackGivesItsSlotToTheQueuedHedge() throws Exception {
    Bulkhead bulkhead = Bulkhead.of(1, 1);
    try (FetchClient client = client(server, hedge, bulkhead).build()) {
      Future<Response> call = async(() -> client.get("/").stream());
      until(() -> bulkhead.queued() == 1);
      server.exchange(1).end(stream(503, new AtomicInteger()));
      server.exchange(2).end(stream(200, new AtomicInteger()));
      assertThat(call.get().status()).isEqualTo(200);
      assertThat(bulkhead.active()).isEqualTo(1);
      call.get().close();
      assertThat(bulkhead.active()).isZero();
    }
  }

  @Test
  void hedgeAndRateLimit_aLoserThatWaitsForATokenLeavesUnsent() throws Exception {
    RateLimit limit = RateLimit.of(1, LONG);
    try (FetchClient client = client(server, hedge, limit).timeout(Duration.ZERO).build()) {
      Future<Response> call = async(() -> client.get("/").send());
      until(() -> limit.queued() == 1);
      server.exchange(1).end(200);
      assertThat(call.get().status()).isEqualTo(200);
      until(() -> limit.queued() == 0);
      assertThat(server.count()).isEqualTo(1);
    }
  }

  @Test
  void circuitAndRateLimit_anOpenCircuitTakesNoTokenAndARefusalReturnsTheProbe() {
    CircuitBreaker circuit = circuit(1);
    try (FetchClient client =
        client(playing(new FakeChain(503, 503, 200)), circuit, tokens(2)).build()) {
      client.get("/").send();
      assertThatThrownBy(() -> client.get("/").send()).isInstanceOf(CircuitOpenException.class);
      now.addAndGet(LONG.toNanos());
      assertThat(client.get("/").send().status()).isEqualTo(503);
      now.addAndGet(LONG.toNanos());
      assertThatThrownBy(() -> client.get("/").send()).isInstanceOf(RateLimitedException.class);
      assertThat(client.get("/").withoutPlugin(RateLimit.NAME).send().status()).isEqualTo(200);
      assertThat(circuit.state()).isEqualTo(State.CLOSED);
    }
  }

  @Test
  void circuitAndBulkhead_aTimeoutInTheQueueAndARefusalAreNotCounted() {
    CircuitBreaker circuit = circuit(1);
    Bulkhead bulkhead = Bulkhead.of(1, 1);
    try (FetchClient client = client(server, circuit, bulkhead).build()) {
      async(() -> client.get("/").send());
      server.exchange(1);
      assertThat(
              catchThrowableOfType(
                      FetchTimeoutException.class, () -> client.get("/").timeout("20ms").send())
                  .mayHaveBeenSent())
          .isFalse();
      async(() -> client.get("/").send());
      until(() -> bulkhead.queued() == 1);
      assertThatThrownBy(() -> client.get("/").send()).isInstanceOf(BulkheadFullException.class);
      assertThat(circuit.state()).isEqualTo(State.CLOSED);
    }
  }

  @Test
  void rateLimitAndBulkhead_aWaiterForATokenHoldsNoSlot() {
    RateLimit limit = RateLimit.of(1, LONG);
    Bulkhead bulkhead = Bulkhead.of(1, 0);
    try (FetchClient client =
        client(playing(new FakeChain(200)), bulkhead, limit).timeout(Duration.ZERO).build()) {
      client.get("/").send();
      Future<Response> waiter = async(() -> client.get("/").send());
      until(() -> limit.queued() == 1);
      assertThat(bulkhead.active()).isZero();
      client.abortAll();
      assertThat(failureOf(waiter)).isInstanceOf(AbortedException.class);
      assertThat(limit.queued()).isZero();
    }
  }

  @Test
  void anErrorBeneathThemAllIsNotRetriedAndReturnsTheProbeAndTheSlot() {
    CircuitBreaker circuit = halfOpenCircuit();
    FakeChain script = new FakeChain(new LinkageError("broken"), 200);
    try (FetchClient client =
        client(playing(script), retry, Hedge.after(LONG), circuit, tokens(2), Bulkhead.of(1, 0))
            .build()) {
      assertThatThrownBy(() -> client.get("/").send()).isInstanceOf(LinkageError.class);
      assertThat(circuit.state()).isEqualTo(State.HALF_OPEN);
      assertThat(client.get("/").send().status()).isEqualTo(200);
      assertThat(circuit.state()).isEqualTo(State.CLOSED);
    }
  }
}
