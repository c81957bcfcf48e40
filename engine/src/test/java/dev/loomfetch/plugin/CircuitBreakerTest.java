package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.CircuitBreaker.State.CLOSED;
import static dev.loomfetch.plugin.CircuitBreaker.State.HALF_OPEN;
import static dev.loomfetch.plugin.CircuitBreaker.State.OPEN;
import static dev.loomfetch.plugin.FakeChain.GET;
import static dev.loomfetch.plugin.FakeChain.requestTo;
import static dev.loomfetch.plugin.FakeChain.timeout;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import dev.loomfetch.AbortedException;
import dev.loomfetch.BulkheadFullException;
import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.FetchTimeoutException.Limit;
import dev.loomfetch.GuardException;
import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Response;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CircuitBreakerTest {
  private final FakeChain chain = new FakeChain(503);
  private final CircuitBreaker.Builder builder = CircuitBreaker.builder().clock(() -> chain.now);

  private CircuitBreaker.State after(CircuitBreaker breaker, Object... outcomes) {
    for (Object outcome : outcomes) {
      chain.answer(outcome).run(breaker, GET);
    }
    return breaker.state();
  }

  @Test
  void byDefaultFiveInARowOpenItForThirtySeconds() {
    CircuitBreaker breaker = builder.build();
    assertThat(after(breaker, 500, 500, 500, 500, 404, 500, 500, 500, 500)).isEqualTo(CLOSED);
    assertThat(chain.run(breaker, GET)).isEqualTo(500);
    chain.advance(ofSeconds(10));
    assertThat(((CircuitOpenException) chain.run(breaker, GET)).retryAfter())
        .hasValue(ofSeconds(20));
    assertThat(chain.sends).isEqualTo(10);
    chain.advance(ofSeconds(20));
    assertThat(breaker.state()).isEqualTo(HALF_OPEN);
    assertThat(after(breaker, 200)).isEqualTo(CLOSED);
    assertThat(breaker.opened()).isEqualTo(1);
    assertThat(breaker.refused()).isEqualTo(1);
  }

  @Test
  void countsWhatFailedOnTheWire() {
    builder.failureThreshold(1);
    for (Object outcome :
        List.of(
            429,
            500,
            501,
            599,
            FakeChain.reset(),
            FakeChain.unreachable(),
            timeout(Limit.CONNECT, false),
            timeout(Limit.ATTEMPT, true),
            timeout(Limit.CALL, true))) {
      assertThat(after(builder.build(), outcome)).as("%s", outcome).isEqualTo(OPEN);
    }
    assertThat(after(builder.build(), 200, 302, 400, 408)).isEqualTo(CLOSED);
    assertThat(after(builder.failureStatus(status -> status == 408).build(), 500, 408))
        .isEqualTo(OPEN);
    assertThat(chain.sends).isEqualTo(9 + 4 + 2);
  }

  @Test
  void localEndingsCountForNothingAndGiveTheProbeBack() {
    for (Object outcome :
        List.of(
            new AbortedException("signal"),
            new BulkheadFullException(1, 0),
            timeout(Limit.CALL, false),
            GuardException.bodyTooLarge(1),
            new PluginException("mine", new IOException()))) {
      CircuitBreaker breaker = builder.failureThreshold(2).build();
      assertThat(after(breaker, 500, outcome, outcome)).isEqualTo(CLOSED);
      assertThat(after(breaker, 500)).isEqualTo(OPEN);
      chain.advance(ofSeconds(30));
      assertThat(after(breaker, outcome, outcome)).isEqualTo(HALF_OPEN);
      assertThat(after(breaker, 200)).isEqualTo(CLOSED);
    }
  }

  @Test
  void aStatusPredicateThatThrowsClosesTheResponseAndGivesTheProbeBack() {
    CircuitBreaker breaker =
        builder.failureThreshold(1).failureStatus(status -> 1 / (status - 418) > 0).build();
    after(breaker, 419);
    chain.advance(ofSeconds(30));
    AtomicInteger open = new AtomicInteger();
    assertThatThrownBy(() -> after(breaker, HeldHandler.stream(418, open)))
        .isInstanceOf(ArithmeticException.class);
    assertThat(open).hasValue(0);
    assertThat(after(breaker, 200)).isEqualTo(CLOSED);
  }

  @Test
  void theRateWaitsForItsMinimumAndForgetsWhatLeavesTheWindow() {
    builder.failureRate(0.5, 6, 4);
    assertThat(after(builder.build(), 500, 500, 500)).isEqualTo(CLOSED);
    assertThat(after(builder.build(), 500, 200, 200, 500)).isEqualTo(OPEN);
    CircuitBreaker breaker = builder.build();
    assertThat(after(breaker, 500, 200, 200, 200, 200, 500, 500)).isEqualTo(CLOSED);
    assertThat(after(breaker, 500)).isEqualTo(OPEN);
  }

  @Test
  void callbacksHearTheReasonAndMayThrow() {
    List<String> heard = new ArrayList<>();
    Function<String, Consumer<CircuitBreaker.Event>> note =
        name ->
            event -> {
              heard.add(name + ": " + event);
              if (heard.size() == 3) {
                throw new AssertionError("a broken callback, which is only logged");
              }
            };
    CircuitBreaker breaker =
        builder
            .failureThreshold(2)
            .key(request -> "pay")
            .onOpen(note.apply("open"))
            .onHalfOpen(note.apply("half"))
            .onClose(note.apply("close"))
            .onRefuse(note.apply("refuse"))
            .build();
    after(breaker, 500, 503, 200);
    chain.advance(ofSeconds(30));
    after(breaker, FakeChain.reset());
    breaker.reset("pay");
    breaker.reset();
    assertThat(heard)
        .containsExactly(
            "open: pay is OPEN (attempts failed: 2 in a row, the last with status 503)",
            "refuse: pay is OPEN (attempts failed: 2 in a row, the last with status 503)",
            "half: pay is HALF_OPEN (the wait is over)",
            "open: pay is OPEN (the probe failed with network.io)",
            "close: pay is CLOSED (reset)");
  }

  @Test
  void eachOriginHasItsOwnCircuit() {
    CircuitBreaker breaker = builder.failureThreshold(1).build();
    after(breaker, 500);
    assertThat(chain.answer(200).run(breaker, requestTo("GET", "http://origin.test:81/")))
        .isEqualTo(200);
    assertThat(breaker.states())
        .isEqualTo(Map.of("http://origin.test", OPEN, "http://origin.test:81", CLOSED));
    assertThat(breaker.state("HTTP://Origin.test:80/v1/")).isEqualTo(OPEN);
    assertThat(breaker.state("http://other.test")).isEqualTo(CLOSED);
    assertThat(breaker.count(OPEN)).isEqualTo(1);
    breaker.reset("http://origin.test/");
    assertThat(breaker.count(CLOSED)).isEqualTo(2);
  }

  @Test
  void aMillionKeysLeaveItBoundedAndAnOpenCircuitOpen() {
    CircuitBreaker breaker =
        builder.failureThreshold(1).key(request -> "key " + chain.sends).build();
    after(breaker, 500);
    chain.answer(Response.of(200, new byte[0]));
    for (int i = 0; i < 1_000_000; i++) {
      chain.run(breaker, GET);
    }
    assertThat(breaker.states().size()).isBetween(7_500, 10_000);
    assertThat(breaker.state("key 0")).isEqualTo(OPEN);
  }

  @Test
  void theBoundHoldsWhenEveryKeyIsOpen() {
    CircuitBreaker breaker = builder.failureThreshold(1).maxKeys(8).build();
    for (int port = 1; port <= 100; port++) {
      chain.run(breaker, requestTo("GET", "http://origin.test:" + port));
      assertThat(breaker.states().size()).isLessThanOrEqualTo(8);
    }
  }

  @Test
  void idleKeysAreDropped() {
    CircuitBreaker breaker = builder.build();
    for (int port = 1; port <= 5; port++) {
      chain.answer(200).run(breaker, GET);
      chain.answer(500).run(breaker, requestTo("GET", "http://other.test:" + port));
      chain.advance(Duration.ofMinutes(10));
    }
    assertThat(breaker.states())
        .containsOnlyKeys("http://origin.test", "http://other.test:4", "http://other.test:5");
  }

  @Test
  void aHealthyOriginCostsNoAllocationAndNoClockRead() {
    AtomicInteger clockReads = new AtomicInteger();
    Response ok = Response.of(200, new byte[0]);
    chain.next = request -> ok;
    builder.clock(clockReads::incrementAndGet);
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    for (Plugin plugin :
        List.of(builder.build(), builder.failureRate(0.5, 10, 5).build(), Retry.times(3))) {
      IntStream.range(0, 10).forEach(warmUp -> plugin.intercept(GET, chain));
      clockReads.set(0);
      int calls = 100_000;
      long before = threads.getCurrentThreadAllocatedBytes();
      for (int i = 0; i < calls; i++) {
        plugin.intercept(GET, chain);
      }
      assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(calls);
      assertThat(clockReads).hasValue(0);
    }
  }

  @Test
  void changesAreFlightRecorderEvents(@TempDir Path folder) throws IOException {
    CircuitBreaker breaker = builder.failureThreshold(1).key(request -> "recorded").build();
    Path file = folder.resolve("circuit.jfr");
    try (Recording recording = new Recording()) {
      recording.enable("dev.loomfetch.CircuitChange");
      recording.start();
      after(breaker, 500);
      chain.advance(ofSeconds(30));
      after(breaker, 200);
      recording.dump(file);
    }
    assertThat(RecordingFile.readAllEvents(file))
        .filteredOn(event -> event.hasField("key") && "recorded".equals(event.getString("key")))
        .extracting(
            event ->
                event.getString("from")
                    + ">"
                    + event.getString("to")
                    + " "
                    + event.getString("reason"))
        .containsExactlyInAnyOrder(
            "CLOSED>OPEN attempts failed: 1 in a row, the last with status 500",
            "OPEN>HALF_OPEN the wait is over",
            "HALF_OPEN>CLOSED the probe succeeded");
  }
}
