package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.FakeChain.GET;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RetryBudgetTest {
  private final FakeChain chain = new FakeChain(503);
  private final RetryBudget.Builder budget = RetryBudget.builder().clock(() -> chain.now);

  private int retriesOver(int calls, RetryBudget spent) {
    Retry retry = Retry.builder().delay(Duration.ZERO).budget(spent).build();
    int before = chain.sends;
    for (int i = 0; i < calls; i++) {
      chain.run(retry, GET);
    }
    return chain.sends - before - calls;
  }

  @Test
  void byDefaultAFifthOfTheCallsAndTheFloor() {
    assertThat(retriesOver(1000, budget.build())).isEqualTo(200 + 10);
  }

  @Test
  void aLongHealthySpellSavesOnlyTheRecentCalls() {
    RetryBudget spent = budget.floorPerSecond(0).share(0.1).recentCalls(50).build();
    chain.answer(200);
    retriesOver(10_000, spent);
    chain.answer(503);
    assertThat(retriesOver(5, spent)).isEqualTo(5);
    assertThat(spent.refused()).isEqualTo(4);
  }

  @Test
  void theFloorRefillsWithTimeUpToTenSeconds() {
    RetryBudget spent = budget.share(0.001).build();
    assertThat(retriesOver(20, spent)).isEqualTo(10);
    chain.advance(Duration.ofSeconds(2));
    assertThat(retriesOver(20, spent)).isEqualTo(2);
    chain.advance(Duration.ofDays(1));
    assertThat(retriesOver(20, spent)).isEqualTo(10);
  }

  @Test
  void aRetryThatIsSkippedForTheDeadlineCostsNothing() {
    RetryBudget spent = budget.share(1).floorPerSecond(0).build();
    chain.deadline = 1;
    chain.run(Retry.builder().delay(Duration.ofSeconds(1)).budget(spent).build(), GET);
    assertThat(spent.trySpend()).isTrue();
  }

  @Test
  void concurrentSpendersNeverOverdraw() {
    RetryBudget spent = budget.share(1).recentCalls(5000).build();
    chain.answer(200);
    retriesOver(5000, spent);
    assertThat(IntStream.range(0, 20_000).parallel().filter(i -> spent.trySpend()).count())
        .isEqualTo(5000 + 10);
  }
}
