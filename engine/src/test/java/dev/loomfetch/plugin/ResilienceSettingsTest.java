package dev.loomfetch.plugin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.Plugin;
import dev.loomfetch.RejectedException;
import java.time.Duration;
import java.util.List;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

class ResilienceSettingsTest {
  private static final Duration NEGATIVE = Duration.ofMillis(-1);
  private static final Duration SECOND = Duration.ofSeconds(1);

  private static void refused(String setting, ThrowingCallable given) {
    assertThatIllegalArgumentException().isThrownBy(given).withMessageContaining(setting);
  }

  @Test
  void anImpossibleSettingFailsWhereItIsGivenAndNamesItself() {
    refused("maxRetries", () -> Retry.times(-1));
    refused("methods", () -> Retry.builder().methods("GET, POST"));
    refused("statuses", () -> Retry.builder().statuses(5));
    refused("delay", () -> Retry.builder().delay(NEGATIVE));
    refused("backoff", () -> Retry.builder().backoff(NEGATIVE));
    refused("maxDelay", () -> Retry.builder().maxDelay(NEGATIVE));
    refused("share", () -> RetryBudget.builder().share(20));
    refused("share", () -> RetryBudget.builder().share(Double.NaN));
    refused("recentCalls", () -> RetryBudget.builder().recentCalls(0));
    refused("floorPerSecond", () -> RetryBudget.builder().floorPerSecond(-1));
    refused("failureThreshold", () -> CircuitBreaker.of(0, SECOND));
    refused("openFor", () -> CircuitBreaker.of(1, Duration.ZERO));
    refused("failureRate", () -> CircuitBreaker.builder().failureRate(50, 10, 5));
    refused("window", () -> CircuitBreaker.builder().failureRate(0.5, 4, 5));
    refused("minimumCalls", () -> CircuitBreaker.builder().failureRate(0.5, 4, 0));
    refused("maxKeys", () -> CircuitBreaker.builder().maxKeys(0));
    refused("maxConcurrent", () -> Bulkhead.of(0, 1));
    refused("maxConcurrent", () -> Bulkhead.builder().build());
    refused("maxQueue", () -> Bulkhead.of(1, -1));
    refused("permits", () -> RateLimit.of(-1, SECOND));
    refused("period", () -> RateLimit.of(1, Duration.ZERO));
    refused("rate", () -> RateLimit.builder().build());
    refused("burst", () -> RateLimit.builder().burst(0));
    refused("maxWait", () -> RateLimit.builder().maxWait(NEGATIVE));
    refused("delay", () -> Hedge.after(NEGATIVE));
    refused("delay", () -> Hedge.builder().build());
    refused("maxHedges", () -> Hedge.builder().maxHedges(-1));
    refused("eader", () -> RequestId.builder().header("Request Id"));
    refused("eader", () -> IdempotencyKey.builder().header(""));
  }

  @Test
  void theLongestDurationDoesNotOverflow() {
    Duration forever = Duration.ofSeconds(Long.MAX_VALUE);
    FakeChain chain = new FakeChain(503);
    CircuitBreaker circuit = CircuitBreaker.of(1, forever);
    RateLimit limit = RateLimit.builder().rate(1, forever).maxWait(SECOND).build();
    for (Plugin plugin : List.of(circuit, limit)) {
      assertThat(chain.run(plugin, FakeChain.GET)).isEqualTo(503);
      assertThat(chain.run(plugin, FakeChain.GET)).isInstanceOf(RejectedException.class);
    }
    assertThat(chain.run(Retry.builder().delay(forever).maxDelay(forever).build(), FakeChain.GET))
        .isEqualTo(503);
    assertThat(chain.sends).isEqualTo(3);
  }
}
