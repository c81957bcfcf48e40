package dev.loomfetch.plugin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.AbortedException;
import dev.loomfetch.plugin.CircuitBreaker.State;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

/** Overlapping attempts, waits and resets, against a circuit written in the plainest way. */
class CircuitModelTest {
  private static final int OPEN_FOR = 10;

  private static final class Model {
    final Predicate<List<Boolean>> trips;
    final List<Boolean> failures = new ArrayList<>();
    int spell;
    long openedAt = -1;
    boolean probing;
    int opened;

    Model(Predicate<List<Boolean>> trips) {
      this.trips = trips;
    }

    State state(long now) {
      return openedAt < 0 ? State.CLOSED : now - openedAt < OPEN_FOR ? State.OPEN : State.HALF_OPEN;
    }

    boolean admit(long now) {
      if (state(now) == State.OPEN || probing) {
        return false;
      }
      probing = state(now) == State.HALF_OPEN;
      return true;
    }

    /** {@code failed} is null for an ending that says nothing of the server. */
    void end(int admittedIn, Boolean failed, long now) {
      if (admittedIn != spell) {
        return;
      }
      if (failed == null) {
        probing = false;
      } else if (probing) {
        change(failed ? now : -1);
      } else {
        failures.add(failed);
        if (trips.test(failures)) {
          change(now);
        }
      }
    }

    void change(long newOpenedAt) {
      openedAt = newOpenedAt;
      opened += newOpenedAt < 0 ? 0 : 1;
      probing = false;
      failures.clear();
      spell++;
    }
  }

  private record Running(int spell, CompletableFuture<Object> outcome, Future<Object> call) {}

  private static List<Boolean> last(int count, List<Boolean> all) {
    return all.subList(Math.max(0, all.size() - count), all.size());
  }

  @Property(tries = 40, seed = "5")
  void inARow(@ForAll long seed, @ForAll @IntRange(min = 1, max = 3) int threshold)
      throws Exception {
    agree(
        seed,
        CircuitBreaker.builder().failureThreshold(threshold),
        new Model(all -> Collections.frequency(last(threshold, all), true) == threshold));
  }

  @Property(tries = 40, seed = "6")
  void byRate(
      @ForAll long seed,
      @ForAll @IntRange(min = 1, max = 3) int minimum,
      @ForAll @IntRange(max = 3) int more,
      @ForAll @IntRange(min = 1, max = 4) int quarters)
      throws Exception {
    int window = minimum + more;
    agree(
        seed,
        CircuitBreaker.builder().failureRate(quarters / 4.0, window, minimum),
        new Model(
            all ->
                all.size() >= minimum
                    && Collections.frequency(last(window, all), true) * 4
                        >= quarters * last(window, all).size()));
  }

  private static void agree(long seed, CircuitBreaker.Builder builder, Model model)
      throws Exception {
    SplittableRandom random = new SplittableRandom(seed);
    AtomicLong now = new AtomicLong();
    CircuitBreaker breaker = builder.openFor(Duration.ofNanos(OPEN_FOR)).clock(now::get).build();
    List<Running> running = new ArrayList<>();
    for (int step = 0; step < 120; step++) {
      int dice = random.nextInt(40);
      if (dice == 0) {
        breaker.reset();
        model.change(-1);
      } else if (dice < 8) {
        now.addAndGet(random.nextInt(OPEN_FOR + 1));
      } else if (dice < 26 || running.isEmpty()) {
        Optional<Running> begun = begin(breaker, model.spell);
        assertThat(begun.isPresent())
            .as("admitted at step %d", step)
            .isEqualTo(model.admit(now.get()));
        begun.ifPresent(running::add);
      } else {
        Running attempt = running.remove(random.nextInt(running.size()));
        int how = random.nextInt(5);
        attempt
            .outcome()
            .complete(
                List.of(200, 404, 503, FakeChain.reset(), new AbortedException("signal")).get(how));
        attempt.call().get();
        model.end(attempt.spell(), how == 4 ? null : how >= 2, now.get());
      }
      assertThat(breaker.state()).as("state at step %d", step).isEqualTo(model.state(now.get()));
      assertThat(breaker.opened()).isEqualTo(model.opened);
    }
    running.forEach(attempt -> attempt.outcome().complete(200));
  }

  private static Optional<Running> begin(CircuitBreaker breaker, int spell) {
    CompletableFuture<Boolean> admitted = new CompletableFuture<>();
    CompletableFuture<Object> outcome = new CompletableFuture<>();
    FakeChain chain = new FakeChain();
    chain.next =
        request -> {
          admitted.complete(true);
          return FakeChain.play(outcome.join());
        };
    Future<Object> call =
        Background.async(
            () -> {
              try {
                return chain.run(breaker, FakeChain.GET);
              } finally {
                admitted.complete(false);
              }
            });
    return admitted.join() ? Optional.of(new Running(spell, outcome, call)) : Optional.empty();
  }
}
