package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.HeldHandler.client;
import static dev.loomfetch.plugin.HeldHandler.failureOf;
import static dev.loomfetch.plugin.HeldHandler.stream;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.BulkheadFullException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class AdaptiveBulkheadTest {
  private final AtomicLong now = new AtomicLong();
  private final HeldHandler server = new HeldHandler();
  private final Bulkhead bulkhead = Bulkhead.builder().adaptive(true).clock(now::get).build();
  private final FetchClient client = client(server, bulkhead).timeout(Duration.ZERO).build();
  private int started;
  private int answered;

  @AfterEach
  void noSlotIsLost() {
    client.close();
    until(() -> bulkhead.active() + bulkhead.queued() == 0);
  }

  private void startCalls(int count, String path) {
    IntStream.range(0, count).forEach(i -> async(() -> client.get(path).send()));
    started += count;
    settle();
  }

  /** Waits until each call has ended, is at the server or is in a queue. */
  private void settle() {
    until(
        () ->
            client.pendingRequests().size() == started - answered
                && server.count() + bulkhead.queued() == started);
  }

  /** Answers all that are at the server, and returns how many those were. */
  private int round(int room, int refusal, IntUnaryOperator millisForLoad) {
    int load = server.count() - answered;
    now.addAndGet(Duration.ofMillis(millisForLoad.applyAsInt(load)).toNanos());
    for (int i = 0; i < load; i++) {
      server.exchange(++answered).end(i < room ? 200 : refusal);
      settle();
    }
    return load;
  }

  private List<Integer> rounds(int count, int room, IntUnaryOperator millisForLoad) {
    return IntStream.range(0, count).mapToObj(i -> round(room, 503, millisForLoad)).toList();
  }

  @Test
  void aHealthyServerSoonGetsAllThatIsAskedOfIt() {
    startCalls(700, "/");
    assertThat(rounds(6, 1000, load -> 50)).startsWith(20).last().matches(load -> load > 140);
  }

  @Test
  void itStaysNearTheRoomThatRefusalsShow() {
    startCalls(800, "/");
    List<Integer> loads = rounds(28, 25, load -> 50).subList(6, 28);
    assertThat(loads.stream().mapToInt(load -> load).average().orElseThrow()).isBetween(19.0, 27.0);
    assertThat(bulkhead.limits().get("http://origin.test")).isBetween(15, 32);
  }

  @Test
  void aServerThatQueuesAndNeverRefusesIsLimitedByItsLatency() {
    startCalls(1200, "/");
    assertThat(rounds(18, 1000, load -> 50 * Math.max(20, load) / 20))
        .allMatch(load -> load > 0 && load < 110);
  }

  @Test
  void slownessThatACutDoesNotMendIsAccepted() {
    startCalls(1000, "/");
    rounds(1, 1000, load -> 50);
    assertThat(rounds(14, 1000, load -> 500)).anyMatch(load -> load > 60);
  }

  @Test
  void oneEndpointsRefusalsDoNotThrottleAnother() {
    startCalls(100, "/search/1");
    IntStream.range(0, 5).forEach(i -> round(0, 429, load -> 50));
    assertThat(server.count() - answered).isEqualTo(1);
    startCalls(15, "/users/1");
    assertThat(server.count() - answered).isEqualTo(16);
  }

  @Test
  void aWaiterWithTooLittleTimeLeftTimesOutUnsent() {
    startCalls(20, "/");
    Future<Response> late = async(() -> client.get("/").timeout("300ms").send());
    until(() -> bulkhead.queued() == 1 || late.isDone());
    now.addAndGet(Duration.ofSeconds(5).toNanos());
    server.exchange(1).end(200);
    assertThat(((FetchTimeoutException) failureOf(late)).mayHaveBeenSent()).isFalse();
    assertThat(server.count()).isEqualTo(20);
  }

  @Test
  void openStreamsHoldNoSlot() {
    try (FetchClient streams =
        client((request, signal) -> stream(200, new AtomicInteger()), bulkhead).build()) {
      IntStream.range(0, 100).forEach(i -> streams.get("/").stream());
      assertThat(bulkhead.active()).isZero();
    }
  }

  @Test
  void aCeilingAndAQueueLengthCanBeSet() {
    Bulkhead small = Bulkhead.builder().adaptive(true).maxConcurrent(1).maxQueue(0).build();
    async(() -> client.get("/").plugin(small).send());
    server.exchange(1);
    assertThatThrownBy(() -> client.get("/").plugin(small).send())
        .isInstanceOf(BulkheadFullException.class);
  }
}
