package dev.loomfetch.micrometer;

import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.NodeState;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.RetryBudget;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/** The meters that read plugins' own counts when the registry asks. */
final class PolledMeters {
  private final MeterRegistry registry;
  private final Tags client;
  private final AtomicBoolean watching = new AtomicBoolean();

  /** Micrometer holds a meter's source weakly, so each is kept here. */
  private final Map<DoubleSupplier, Meter> meters = new ConcurrentHashMap<>();

  PolledMeters(MeterRegistry registry, Tags client) {
    this.registry = registry;
    this.client = client;
  }

  void addPlugins(List<Plugin> plugins) {
    if (!watching.compareAndSet(false, true)) {
      throw new IllegalStateException("These metrics watch a client already; make one for each");
    }
    addCircuits(only(CircuitBreaker.class, plugins));
    addCaches(only(Cache.class, plugins));

    List<Hedge> hedges = only(Hedge.class, plugins);
    counter("loomfetch.hedges.launched", "Hedges started", hedges, Hedge::launched);
    counter("loomfetch.hedges.won", "Hedges that gave the reply", hedges, Hedge::won);

    List<RetryBudget> budgets =
        Stream.concat(
                only(Retry.class, plugins).stream().map(Retry::budget),
                hedges.stream().map(Hedge::budget))
            .flatMap(Optional::stream)
            .distinct()
            .toList();
    counter("loomfetch.budget.refused", "Repeats over budget", budgets, RetryBudget::refused);

    List<Bulkhead> bulkheads = only(Bulkhead.class, plugins);
    gauge("loomfetch.bulkhead.active", "Slots taken", bulkheads, Bulkhead::active);
    gauge("loomfetch.bulkhead.queued", "Attempts waiting for a slot", bulkheads, Bulkhead::queued);
    counter("loomfetch.bulkhead.refused", "Attempts refused", bulkheads, Bulkhead::refused);

    List<RateLimit> limits = only(RateLimit.class, plugins);
    gauge("loomfetch.ratelimit.queued", "Attempts waiting for a token", limits, RateLimit::queued);
    counter("loomfetch.ratelimit.refused", "Attempts refused", limits, RateLimit::refused);

    List<Dedupe> dedupes = only(Dedupe.class, plugins);
    gauge("loomfetch.dedupe.active", "Shared calls under way", dedupes, Dedupe::active);
    gauge("loomfetch.dedupe.waiting", "Callers of shared calls", dedupes, Dedupe::waiting);
    counter("loomfetch.dedupe.joined", "Calls that joined another", dedupes, Dedupe::joined);
  }

  /** A transport that cannot see its connections gets no meter, rather than a false zero. */
  void addConnections(FetchClient watched) {
    List<FetchClient> pools = watched.connections().isPresent() ? List.of(watched) : List.of();
    gauge(
        "loomfetch.connections.open",
        "Connections, busy or idle",
        pools,
        pool -> pool.connections().orElseThrow().open());
    gauge(
        "loomfetch.connections.idle",
        "Connections that carry no exchange",
        pools,
        pool -> pool.connections().orElseThrow().idle());
  }

  /** Discovered nodes come and go without end, so they too are counted and never become tags. */
  void addNodes(FetchClient balanced) {
    for (NodeState.Status status : NodeState.Status.values()) {
      gauge(
          "loomfetch.nodes",
          "Nodes in each status",
          List.of(balanced),
          each -> (double) each.nodes().stream().filter(node -> node.status() == status).count(),
          "status",
          status.name().toLowerCase(Locale.ROOT));
    }
  }

  /** Keys are users' text and may be thousands, so they are counted and never become tags. */
  private void addCircuits(List<CircuitBreaker> circuits) {
    for (CircuitBreaker.State state : CircuitBreaker.State.values()) {
      gauge(
          "loomfetch.circuit.state",
          "Circuits in each state",
          circuits,
          circuit -> circuit.count(state),
          "state",
          state.name().toLowerCase(Locale.ROOT));
    }
    counter("loomfetch.circuit.opened", "Times a circuit opened", circuits, CircuitBreaker::opened);
    counter("loomfetch.circuit.refused", "Attempts refused", circuits, CircuitBreaker::refused);
  }

  private void addCaches(List<Cache> caches) {
    String reads = "loomfetch.cache.reads";
    counter(reads, "Reads", caches, cache -> cache.stats().hits(), "result", "hit");
    counter(reads, "Reads", caches, cache -> cache.stats().staleHits(), "result", "stale");
    counter(reads, "Reads", caches, cache -> cache.stats().misses(), "result", "miss");
    counter("loomfetch.cache.writes", "Replies stored", caches, cache -> cache.stats().writes());
    counter(
        "loomfetch.cache.evictions",
        "Entries pushed out of memory",
        caches,
        cache -> Math.max(0, cache.stats().evictions()));
    counter(
        "loomfetch.cache.store.failures",
        "Operations on the store that failed or were late",
        caches,
        cache -> cache.stats().storeFailures());
    gauge("loomfetch.cache.size", "Entries", caches, PolledMeters::sizeOf);
  }

  private static double sizeOf(Cache cache) {
    long size = cache.stats().size();
    return size == Cache.Stats.UNKNOWN ? Double.NaN : (double) size;
  }

  private static <T> List<T> only(Class<T> kind, List<Plugin> plugins) {
    return plugins.stream().filter(kind::isInstance).map(kind::cast).toList();
  }

  <T> void gauge(
      String name, String about, List<T> sources, ToDoubleFunction<T> count, String... tags) {
    add(
        sources,
        count,
        sum ->
            Gauge.builder(name, sum, DoubleSupplier::getAsDouble)
                .description(about)
                .tags(client.and(tags))
                .register(registry));
  }

  private <T> void counter(
      String name, String about, List<T> sources, ToDoubleFunction<T> count, String... tags) {
    add(
        sources,
        count,
        sum ->
            FunctionCounter.builder(name, sum, DoubleSupplier::getAsDouble)
                .description(about)
                .tags(client.and(tags))
                .register(registry));
  }

  private <T> void add(
      List<T> sources, ToDoubleFunction<T> count, Function<DoubleSupplier, Meter> register) {
    if (!sources.isEmpty()) {
      DoubleSupplier sum = () -> sources.stream().mapToDouble(count).sum();
      meters.put(sum, register.apply(sum));
    }
  }

  void removeAll() {
    meters.values().forEach(registry::remove);
    meters.clear();
  }
}
