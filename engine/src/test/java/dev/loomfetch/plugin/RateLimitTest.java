package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.Background.async;
import static dev.loomfetch.plugin.Background.until;
import static dev.loomfetch.plugin.FakeChain.GET;
import static dev.loomfetch.plugin.HeldHandler.failureOf;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.RateLimitedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class RateLimitTest {
  private final FakeChain chain = new FakeChain(200);
  private final RateLimit.Builder builder =
      RateLimit.builder().rate(4, ofSeconds(1)).clock(() -> chain.now);

  private List<Long> startMillis(RateLimit limit, int calls) {
    long origin = chain.now;
    List<Long> starts = new ArrayList<>();
    for (int i = 0; i < calls; i++) {
      assertThat(chain.run(limit, GET)).isEqualTo(200);
      starts.add((chain.now - origin) / 1_000_000);
    }
    return starts;
  }

  @Test
  void aBurstThenAnEvenRateAndNoMoreThanABurstIsSaved() {
    RateLimit limit = builder.build();
    assertThat(startMillis(limit, 6)).containsExactly(0L, 0L, 0L, 0L, 250L, 500L);
    chain.advance(Duration.ofDays(1));
    assertThat(startMillis(limit, 6)).containsExactly(0L, 0L, 0L, 0L, 250L, 500L);
    assertThat(startMillis(builder.burst(1).build(), 3)).containsExactly(0L, 250L, 500L);
  }

  @Test
  void refusesAtOnceAndSaysWhenToComeBack() {
    List<PendingRequest> heard = new ArrayList<>();
    RateLimit limit = builder.burst(1).maxWait(Duration.ZERO).onRefuse(heard::add).build();
    chain.run(limit, GET);
    chain.advance(ofMillis(100));
    assertThat(((RateLimitedException) chain.run(limit, GET)).retryAfter()).hasValue(ofMillis(150));
    assertThat(limit.refused()).isEqualTo(1);
    assertThat(heard).hasSize(1);
    chain.advance(ofMillis(150));
    assertThat(chain.run(limit, GET)).isEqualTo(200);
  }

  @Test
  void aTokenThatWouldComeAfterTheDeadlineIsNotWaitedFor() {
    RateLimit limit = builder.burst(1).build();
    chain.deadline = ofMillis(300).toNanos();
    assertThat(startMillis(limit, 2)).containsExactly(0L, 250L);
    assertThat(chain.run(limit, GET)).isInstanceOf(RateLimitedException.class);
    assertThat(chain.now).isEqualTo(ofMillis(250).toNanos());
  }

  @Test
  void perOriginKeepsBucketsApartAndForgetsFullOnes() {
    Request other = FakeChain.requestTo("GET", "http://other.test");
    RateLimit shared = builder.burst(1).maxWait(Duration.ZERO).build();
    RateLimit apart = builder.perOrigin(true).build();
    chain.run(shared, GET);
    chain.run(apart, GET);
    assertThat(chain.run(shared, other)).isInstanceOf(RateLimitedException.class);
    assertThat(chain.run(apart, other)).isEqualTo(200);
    assertThat(chain.run(apart, GET)).isInstanceOf(RateLimitedException.class);
    chain.advance(ofSeconds(1));
    chain.run(apart, FakeChain.requestTo("GET", "http://origin.test:81"));
    assertThat(apart.laneCount()).isEqualTo(1);
  }

  @Test
  void waitersGoInOrderAndAnAbortedOneTakesNoToken() throws Exception {
    AtomicLong now = new AtomicLong();
    RateLimit limit = builder.rate(1, ofMillis(2)).maxWait(ofMillis(8)).clock(now::get).build();
    try (FetchClient client =
        HeldHandler.client((request, signal) -> FakeChain.play(200), limit).build()) {
      client.get("/").send();
      AbortSignal leave = new AbortSignal();
      List<Future<Response>> waiters = new ArrayList<>();
      for (AbortSignal signal : List.of(leave, new AbortSignal(), leave, new AbortSignal())) {
        waiters.add(async(() -> client.get("/").signal(signal).send()));
        until(() -> limit.queued() == waiters.size());
      }
      assertThat(
              catchThrowableOfType(RateLimitedException.class, () -> client.get("/").send())
                  .retryAfter())
          .hasValue(ofMillis(10));
      leave.abort();
      assertThat(failureOf(waiters.get(0))).isInstanceOf(AbortedException.class);
      assertThat(failureOf(waiters.get(2))).isInstanceOf(AbortedException.class);

      now.addAndGet(ofMillis(2).toNanos());
      assertThat(waiters.get(1).get().status()).isEqualTo(200);
      assertThat(limit.queued()).isEqualTo(1);
      now.addAndGet(ofMillis(2).toNanos());
      assertThat(waiters.get(3).get().status()).isEqualTo(200);
      assertThat(limit.queued()).isZero();
    }
  }
}
