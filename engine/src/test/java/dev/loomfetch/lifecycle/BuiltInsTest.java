package dev.loomfetch.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Plugin;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.IdempotencyKey;
import dev.loomfetch.plugin.Logging;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.RequestId;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class BuiltInsTest {
  @Test
  void theListShowsTheOrderInWhichThePluginsRun() {
    Pipeline pipeline = Pipeline.EMPTY;
    for (Plugin plugin :
        List.of(
            Bulkhead.of(1, 0),
            Cache.builder().build(),
            CircuitBreaker.builder().build(),
            Dedupe.create(),
            Hedge.after(Duration.ofSeconds(1)),
            Logging.create(),
            RateLimit.of(1, Duration.ofSeconds(1)),
            RequestId.create(),
            IdempotencyKey.create(),
            Retry.times(1),
            TokenAuth.bearer(() -> "a", () -> "b"))) {
      pipeline = pipeline.with(plugin);
    }
    assertThat(BuiltIns.IN_ORDER.stream().map(Class::getName))
        .containsSubsequence(
            pipeline.plugins().stream().map(plugin -> plugin.getClass().getName()).toList());
  }
}
