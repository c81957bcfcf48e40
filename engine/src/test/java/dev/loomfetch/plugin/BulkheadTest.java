package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.HeldHandler.client;
import static dev.loomfetch.plugin.HeldHandler.failureOf;
import static dev.loomfetch.plugin.HeldHandler.stream;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.BulkheadFullException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class BulkheadTest {
  private record Caller(AbortSignal signal, Future<Response> call) {}

  /** The model of one lane: who holds a slot, and who waits in what order. */
  private record Lane(List<Caller> holding, List<Caller> waiting) {}

  @Property(tries = 40, seed = "7")
  void agreesWithAPlainModel(
      @ForAll long seed,
      @ForAll @IntRange(min = 1, max = 3) int slots,
      @ForAll @IntRange(max = 3) int places,
      @ForAll boolean perOrigin)
      throws Exception {
    SplittableRandom random = new SplittableRandom(seed);
    Bulkhead bulkhead =
        Bulkhead.builder().maxConcurrent(slots).maxQueue(places).perOrigin(perOrigin).build();
    Map<Integer, Lane> model = new HashMap<>();
    AtomicInteger open = new AtomicInteger();
    int refused = 0;
    try (FetchClient client =
        client((request, signal) -> stream(200, open), bulkhead).allowAbsoluteUrls(true).build()) {
      for (int step = 0; step < 50; step++) {
        int port = 1 + random.nextInt(2);
        Lane lane =
            model.computeIfAbsent(
                perOrigin ? port : 0, key -> new Lane(new ArrayList<>(), new ArrayList<>()));
        int dice = random.nextInt(7);
        if (dice == 0 && !lane.waiting().isEmpty()) {
          Caller leaver = lane.waiting().remove(random.nextInt(lane.waiting().size()));
          leaver.signal().abort();
          assertThat(failureOf(leaver.call())).isInstanceOf(AbortedException.class);
        } else if (dice < 3 && !lane.holding().isEmpty()) {
          Caller holder = lane.holding().remove(random.nextInt(lane.holding().size()));
          switch (random.nextInt(3)) {
            case 0 -> holder.call().get().close();
            case 1 -> assertThat(holder.call().get().text()).isEqualTo("body");
            default -> holder.signal().abort();
          }
          if (!lane.waiting().isEmpty()) {
            lane.holding().add(lane.waiting().removeFirst());
          }
        } else {
          AbortSignal signal = new AbortSignal();
          Caller caller =
              new Caller(
                  signal,
                  async(() -> client.get("http://origin.test:" + port).signal(signal).stream()));
          if (lane.holding().size() < slots) {
            lane.holding().add(caller);
          } else if (lane.waiting().size() < places) {
            lane.waiting().add(caller);
          } else {
            refused++;
            assertThat(failureOf(caller.call())).isInstanceOf(BulkheadFullException.class);
          }
        }
        List<Caller> holding =
            model.values().stream().flatMap(each -> each.holding().stream()).toList();
        List<Caller> waiting =
            model.values().stream().flatMap(each -> each.waiting().stream()).toList();
        until(() -> holding.stream().allMatch(each -> each.call().state() == Future.State.SUCCESS));
        until(() -> bulkhead.active() == holding.size() && bulkhead.queued() == waiting.size());
        assertThat(waiting).noneMatch(each -> each.call().isDone());
        assertThat(bulkhead.refused()).isEqualTo(refused);
      }
    }
    until(() -> bulkhead.active() == 0 && bulkhead.queued() == 0 && open.get() == 0);
  }

  @Test
  void anAbortThatRacesTheHandOverLosesNoSlot() throws Exception {
    Bulkhead bulkhead = Bulkhead.of(1, 1);
    try (FetchClient client =
        client((request, signal) -> stream(200, new AtomicInteger()), bulkhead).build()) {
      for (int round = 0; round < 300; round++) {
        Response holder = client.get("/").stream();
        AbortSignal signal = new AbortSignal();
        Future<Response> waiter = async(() -> client.get("/").signal(signal).send());
        until(() -> bulkhead.queued() == 1);
        signal.abort();
        for (int spin = 0; spin < round * 10; spin++) {
          Thread.onSpinWait();
        }
        holder.close();
        assertThat(failureOf(waiter)).isInstanceOf(AbortedException.class);
        assertThat(bulkhead.active() + bulkhead.queued()).isZero();
      }
    }
  }

  @Test
  void aRefusalCallbackThatThrowsChangesNothing() {
    List<String> heard = new ArrayList<>();
    Bulkhead bulkhead =
        Bulkhead.builder()
            .maxConcurrent(1)
            .onRefuse(
                call -> {
                  heard.add(call.request().url().path());
                  throw new IllegalStateException("a broken callback, which is only logged");
                })
            .build();
    try (FetchClient client =
        client((request, signal) -> stream(200, new AtomicInteger()), bulkhead).build()) {
      Response holder = client.get("/held").stream();
      assertThatThrownBy(() -> client.get("/late").send())
          .isInstanceOf(BulkheadFullException.class);
      holder.close();
      assertThat(client.get("/next").text()).isEqualTo("body");
      assertThat(heard).containsExactly("/late");
    }
  }

  @Test
  void aMillionOriginsLeaveItAndTheRateLimitBounded() {
    Bulkhead bulkhead = Bulkhead.builder().maxConcurrent(1).perOrigin(true).build();
    RateLimit limit = RateLimit.builder().rate(1, Duration.ofDays(1)).perOrigin(true).build();
    FakeChain chain = new FakeChain(Response.of(200, new byte[0]));
    for (int i = 0; i < 1_000_000; i++) {
      Request request = FakeChain.requestTo("GET", "http://h" + i + ".test");
      chain.run(bulkhead, request);
      chain.run(limit, request);
    }
    assertThat(chain.sends).isEqualTo(2_000_000);
    assertThat(bulkhead.limits()).isEmpty();
    assertThat(limit.laneCount()).isEqualTo(10_000);
  }
}
