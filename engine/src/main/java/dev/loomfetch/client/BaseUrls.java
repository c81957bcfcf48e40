package dev.loomfetch.client;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Attribute;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.balance.Balancer;
import dev.loomfetch.plugin.internal.balance.NodeList;
import dev.loomfetch.plugin.internal.balance.TriedNodes;
import dev.loomfetch.url.BaseUrl;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The setting {@code baseUrls}. Each client that is built with it learns about its nodes anew. */
final class BaseUrls {
  private record Aliases(NodeList list) implements BaseUrl.Nodes {
    @Override
    public @Nullable Url logicalUrlOf(Url address) {
      return list.logicalUrlOf(address);
    }

    @Override
    public Url onNodeOf(Url address, Url target) {
      return list.onNodeOf(address, target);
    }

    @Override
    public boolean isListed(Url address) {
      return list.isListed(address);
    }
  }

  private final Supplier<NodeList> newList;

  private BaseUrls(Supplier<NodeList> newList) {
    this.newList = newList;
  }

  static BaseUrls fixed(String... urls) {
    List<String> copy = Arrays.asList(urls.clone());
    return new BaseUrls(() -> new NodeList(null, copy, null, System::nanoTime));
  }

  static BaseUrls changing(
      @Nullable String serviceUrl, Supplier<? extends Collection<String>> nodes) {
    requireNonNull(nodes, "nodes");
    return new BaseUrls(() -> new NodeList(serviceUrl, firstList(nodes), nodes, System::nanoTime));
  }

  private static Collection<String> firstList(Supplier<? extends Collection<String>> nodes) {
    try {
      return nodes.get();
    } catch (RuntimeException e) {
      throw new IllegalArgumentException(
          "The supplier of baseUrls threw, so there is no list to start with", e);
    }
  }

  /** Sets the logical base URL, and adds the balancer unless the user has given one. */
  void applyTo(Config config) {
    NodeList list = newList.get();
    config.baseUrl = new BaseUrl(list.logicalText(), new Aliases(list));
    if (config.pipeline.plugins().stream()
        .noneMatch(plugin -> plugin.name().equals(Balancer.NAME))) {
      config.pipeline = config.pipeline.with(new Balancer(list));
      Map<Attribute<?>, Object> attributes = new HashMap<>(config.attributes);
      attributes.put(TriedNodes.BALANCED, true);
      config.attributes = Map.copyOf(attributes);
    }
  }

  /** Drops the balancer that a derived client would inherit. */
  static void removeFrom(Config config) {
    if (config.pipeline.plugins().stream().anyMatch(Balancer.class::isInstance)) {
      config.pipeline = config.pipeline.without(Balancer.class::isInstance);
    }
  }

  static List<NodeState> statesIn(Config config) {
    return config.pipeline.plugins().stream()
        .filter(Balancer.class::isInstance)
        .flatMap(plugin -> ((Balancer) plugin).reports().stream())
        .map(NodeState::new)
        .toList();
  }
}
