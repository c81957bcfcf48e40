package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.GatedOrigin.reply;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.RateLimitedException;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** How dedupe, the cache, token authentication and logging meet the other plugins. */
class SharingPairsTest {
  private static final Duration HOUR = Duration.ofHours(1);

  private final GatedOrigin origin = new GatedOrigin();
  private final Dedupe dedupe = Dedupe.create();
  private final Cache cache = Cache.ttl(HOUR);
  private final Cache standIn = Cache.builder().ttl(Duration.ZERO).staleIfError(HOUR).build();
  private final Cache revalidating =
      Cache.builder().ttl(Duration.ZERO).staleWhileRevalidate(HOUR).build();
  private final Retry retry = Retry.builder().maxRetries(2).delay(Duration.ZERO).build();
  private final AtomicInteger refreshes = new AtomicInteger();
  private final TokenAuth auth =
      TokenAuth.bearer(() -> "t0", () -> "t" + refreshes.incrementAndGet());
  private final LineRecorder log = new LineRecorder();
  private FetchClient client;

  @AfterEach
  void nothingIsPending() {
    assertThat(client.pendingRequests()).isEmpty();
    client.close();
  }

  /** Answers with these statuses in turn, and then with 200. */
  private void answer(int... statuses) {
    origin.answer =
        (request, number) ->
            reply(number <= statuses.length ? statuses[number - 1] : 200, "#" + number);
  }

  private String get() {
    return client.get("/a").send().text();
  }

  /** Returns what five callers get, who all wait while the first request is held. */
  private Set<String> fiveAtOnce() throws Exception {
    origin.hold(1);
    List<Future<String>> calls = async(5, this::get);
    until("all wait", () -> dedupe.waiting() == 5);
    origin.release(1);
    Set<String> replies = new HashSet<>();
    for (Future<String> call : calls) {
      replies.add(call.get());
    }
    return replies;
  }

  @Test
  void dedupeSharesTheRetriesToo() throws Exception {
    answer(503, 503);
    client = origin.client(dedupe, retry);
    assertThat(fiveAtOnce()).containsOnly("#3");
    assertThat(origin.count()).isEqualTo(3);
  }

  @Test
  void dedupeSharesAHedgeAndDoesNotSwallowIt() throws Exception {
    origin.hold(1, 2);
    client = origin.client(dedupe, Hedge.after(Duration.ofMillis(1)));
    List<Future<String>> calls = async(5, this::get);
    until("all wait", () -> dedupe.waiting() == 5);
    origin.awaitCount(2);
    origin.release(2);
    for (Future<String> call : calls) {
      assertThat(call.get()).isEqualTo("#2");
    }
    until("the loser is aborted", () -> origin.aborted.get() == 1);
  }

  @Test
  void theCircuitCountsASharedFailureOnce() throws Exception {
    answer(500, 500);
    CircuitBreaker circuit = CircuitBreaker.of(2, HOUR);
    client = origin.client(dedupe, circuit);
    assertThat(fiveAtOnce()).containsOnly("#1");
    assertThat(circuit.state()).isEqualTo(CircuitBreaker.State.CLOSED);
    get();
    assertThat(circuit.state()).isEqualTo(CircuitBreaker.State.OPEN);
  }

  @Test
  void sharersTakeOneSlotAndOnePermit() throws Exception {
    client = origin.client(dedupe, Bulkhead.of(1, 0), RateLimit.of(1, HOUR));
    assertThat(fiveAtOnce()).containsOnly("#1");
  }

  @Test
  void theLastSharerToLeaveFreesTheSlot() {
    Bulkhead bulkhead = Bulkhead.of(1, 0);
    origin.hold(1);
    client = origin.client(dedupe, bulkhead);
    AbortSignal signal = new AbortSignal();
    Future<Response> call = async(() -> client.get("/a").signal(signal).send());
    origin.awaitCount(1);
    signal.abort();
    until("the slot is free", () -> call.isDone() && bulkhead.active() == 0);
    assertThat(get()).isEqualTo("#2");
  }

  @Test
  void aSharedRefusalCausesOneRefresh() throws Exception {
    answer(401);
    client = origin.client(dedupe, auth);
    assertThat(fiveAtOnce()).doesNotContain("#1");
    assertThat(refreshes).hasValue(1);
    assertThat(origin.sent("Authorization")).containsOnlyOnce("Bearer t0");
  }

  @Test
  void theCacheKeepsWhatRetryGot() {
    answer(503);
    client = origin.client(cache, retry);
    assertThat(List.of(get(), get())).containsOnly("#2");
  }

  @Test
  void theCacheKeepsTheWinningHedge() {
    origin.hold(1);
    client = origin.client(cache, Hedge.after(Duration.ofMillis(1)));
    assertThat(List.of(get(), get())).containsOnly("#2");
  }

  @Test
  void staleDataStandsInOnlyAfterTheLastRetry() {
    answer(200, 503, 503, 503);
    client = origin.client(standIn, retry);
    assertThat(List.of(get(), get())).containsOnly("#1");
    assertThat(origin.count()).isEqualTo(4);
  }

  @Test
  void staleDataStandsInForAnOpenCircuit() {
    answer(200, 500);
    client = origin.client(standIn, CircuitBreaker.of(1, HOUR));
    assertThat(List.of(get(), get())).containsOnly("#1");
    assertThat(client.get("/a").send().suppressed())
        .singleElement()
        .isInstanceOf(CircuitOpenException.class);
  }

  @Test
  void aHitNeedsNoClosedCircuitAndNoPermit() {
    answer(200, 500);
    client = origin.client(cache, CircuitBreaker.of(1, HOUR), RateLimit.of(2, HOUR));
    get();
    client.get("/b").send();
    assertThat(get()).isEqualTo("#1");
  }

  @Test
  void aBackgroundRefreshTakesASlotAndAStaleHitDoesNot() {
    Bulkhead bulkhead = Bulkhead.of(1, 0);
    origin.hold(2);
    client = origin.client(revalidating, bulkhead);
    get();
    get();
    origin.awaitCount(2);
    assertThat(bulkhead.active()).isOne();
    assertThat(get()).isEqualTo("#1");
    origin.release(2);
    until("the slot is free", () -> bulkhead.active() == 0);
  }

  @Test
  void aMissJoinsABackgroundRefresh() throws Exception {
    origin.hold(2);
    client = origin.client(revalidating, dedupe);
    get();
    get();
    origin.awaitCount(2);
    Future<String> forced =
        async(() -> client.get("/a").attribute(Cache.MODE, Cache.Mode.REFRESH).text());
    until("joined", () -> dedupe.joined() == 1);
    origin.release(2);
    assertThat(forced.get()).isEqualTo("#2");
    until("the refresh has ended", () -> revalidating.refreshing() == 0);
    assertThat(get()).isEqualTo("#2");
  }

  @Test
  void generatedIdsDoNotDefeatTheCache() {
    client =
        origin.client(
            Cache.builder().methods("POST").build(),
            RequestId.builder().header("X-Call").build(),
            IdempotencyKey.create());
    client.post("/a").send();
    assertThat(client.post("/a").text()).isEqualTo("#1");
  }

  @Test
  void theCacheKeepsAReplayUnderTheNewToken() {
    answer(401);
    client = origin.client(cache, auth);
    assertThat(List.of(get(), get())).containsOnly("#2");
    assertThat(client.get("/a").bearerAuth("t0").text()).isEqualTo("#3");
  }

  @Test
  void retryRepeatsTheTokenAndLeavesARefusalToTheRefresh() {
    answer(503, 401, 503);
    client = origin.client(auth, retry);
    assertThat(get()).isEqualTo("#4");
    assertThat(origin.sent("Authorization"))
        .containsExactly("Bearer t0", "Bearer t0", "Bearer t1", "Bearer t1");
  }

  @Test
  void aHedgesRefusalCausesOneRefresh() {
    answer(200, 401);
    origin.hold(1);
    client = origin.client(auth, Hedge.after(Duration.ofMillis(1)));
    assertThat(client.get("/a").send().status()).isEqualTo(200);
    assertThat(refreshes).hasValue(1);
  }

  @Test
  void aRefusalDoesNotTripTheCircuitAndItsReplayTakesAPermit() {
    answer(401);
    client = origin.client(auth, CircuitBreaker.of(1, HOUR), RateLimit.of(2, HOUR));
    assertThat(get()).isEqualTo("#2");
    assertThatThrownBy(this::get).isInstanceOf(RateLimitedException.class);
  }

  @Test
  void aReplayKeepsItsRequestIdAndIdempotencyKey() {
    answer(401);
    client = origin.client(auth, RequestId.create(), IdempotencyKey.create());
    assertThat(client.post("/a").text()).isEqualTo("#2");
    assertThat(Set.copyOf(origin.sent("X-Request-Id"))).hasSize(1).doesNotContain("none");
    assertThat(Set.copyOf(origin.sent("Idempotency-Key"))).hasSize(1).doesNotContain("none");
  }

  @Test
  void eachSharerIsLoggedWithItsOwnRequestId() throws Exception {
    client =
        origin.client(
            dedupe, RequestId.create(), Logging.builder().logger(log).headers(true).build());
    fiveAtOnce();
    assertThat(log.lines)
        .hasSize(5)
        .doesNotHaveDuplicates()
        .allMatch(line -> line.contains("X-Request-Id: "));
  }

  @Test
  void aLosingHedgeIsLoggedAsAnAbortedAttempt() {
    origin.hold(1);
    client =
        origin.client(
            Hedge.after(Duration.ofMillis(1)),
            Logging.builder().logger(log).perAttempt(true).build());
    get();
    until("both are logged", () -> log.lines.size() == 2);
    assertThat(log.lines)
        .allMatch(line -> line.startsWith("INFO"))
        .anyMatch(line -> line.contains("aborted"));
  }

  @Test
  void aCallThatTheCircuitRefusesIsLogged() {
    answer(500);
    client = origin.client(CircuitBreaker.of(1, HOUR), Logging.builder().logger(log).build());
    get();
    assertThatThrownBy(this::get).isInstanceOf(CircuitOpenException.class);
    assertThat(log.lines.getLast()).startsWith("WARNING").contains("circuit");
  }
}
