package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.NodeState;
import dev.loomfetch.plugin.Bulkhead;
import java.util.List;
import java.util.function.Supplier;

/** The code of docs/balancing.md, docs/adaptive-limit.md and the start of docs/resilience.md. */
final class BalancingPage {
  private BalancingPage() {}

  static FetchClient defaults() {
    FetchClient api =
        FetchClient.builder().baseUrl("https://api.example.com/v1").resilient().build();
    return api;
  }

  static FetchClient fixed() {
    FetchClient orders =
        FetchClient.builder()
            .baseUrls("https://a.example.com/v1", "https://b.example.com/v1")
            .resilient()
            .build();
    return orders;
  }

  static FetchClient discovered(Supplier<List<String>> registry) {
    FetchClient orders = FetchClient.builder().baseUrls("https://orders/v1", registry).build();
    return orders;
  }

  static void watch(FetchClient orders) {
    for (NodeState node : orders.nodes()) {
      System.out.println(node.url() + " " + node.status() + " " + node.failingPaths());
    }
  }

  static FetchClient adaptive() {
    Bulkhead bulkhead = Bulkhead.adaptive();
    FetchClient api = FetchClient.builder().retries(3).plugin(bulkhead).build();
    return api;
  }
}
