package dev.loomfetch.client;

import dev.loomfetch.Plugin;
import dev.loomfetch.lifecycle.Pipeline;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.RetryBudget;
import java.time.Duration;
import java.util.List;

/** The plugins of {@link FetchClient.Builder#resilient()}. */
final class ResilientDefaults {
  private ResilientDefaults() {}

  /** Returns the pipeline with each default whose name it does not have. */
  static Pipeline addTo(Pipeline pipeline) {
    List<String> present = pipeline.plugins().stream().map(Plugin::name).toList();
    Pipeline complete = pipeline;
    for (Plugin plugin : List.of(retry(), circuit(), Bulkhead.adaptive())) {
      complete = present.contains(plugin.name()) ? complete : complete.with(plugin);
    }
    return complete;
  }

  /** The adaptive limit finds a capacity by passing it, so the budget must cover one such burst. */
  private static Retry retry() {
    return Retry.builder()
        .budget(RetryBudget.builder().recentCalls(1000).floorPerSecond(10).build())
        .build();
  }

  /** The limit and the choice of node act first. The circuit is for a server that stays down. */
  private static CircuitBreaker circuit() {
    return CircuitBreaker.builder()
        .failureRate(0.8, 100, 50)
        .openFor(Duration.ofSeconds(3))
        .build();
  }
}
