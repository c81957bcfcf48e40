package dev.loomfetch.micrometer;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchException;
import dev.loomfetch.Hooks;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.Meter.MeterProvider;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Times one client's calls and attempts, and counts its retries and pending calls. {@link #watch}
 * adds the meters of its other plugins. Every meter has the tag {@code client}, and the timers have
 * {@code method}, {@code uri}, {@code status} and {@code outcome}; see {@link CallTags}.
 *
 * {@snippet :
 * FetchMetrics metrics = FetchMetrics.of(meters, "users");
 * FetchClient api = FetchClient.builder().resilient().plugin(metrics).build();
 * metrics.watch(api);
 * }
 *
 * <p>A stream's attempt ends at its headers, and its call with its body. What a registry throws is
 * logged, and the call goes on.
 */
public final class FetchMetrics implements Plugin, Hooks {
  /** The plugin's name. */
  public static final String NAME = "metrics";

  private static final String PENDING = "loomfetch.pending";

  private final MeterRegistry registry;
  private final Tags client;
  private final CallTags tags;
  private final MeterProvider<Timer> calls;
  private final MeterProvider<Timer> attempts;
  private final MeterProvider<Counter> retries;
  private final LongAdder pending = new LongAdder();
  private final PolledMeters polled;

  private FetchMetrics(Builder builder) {
    String found = MeterRegistry.class.getPackage().getImplementationVersion();
    // In a shaded jar, a package's version is the application's, so the type that 1.12 added
    // decides.
    if (Stream.of(Meter.class.getClasses())
        .noneMatch(type -> type.getSimpleName().equals("MeterProvider"))) {
      throw new IllegalStateException(
          "FetchMetrics needs Micrometer 1.12 or later, and found " + found);
    }
    registry = builder.registry;
    client = Tags.of("client", builder.clientName);
    tags = new CallTags(builder.maxTemplates);
    if (registry.find(PENDING).tags(client).gauge() != null) {
      throw new IllegalArgumentException(
          "clientName is taken by an open client of this registry: " + builder.clientName);
    }
    calls = timer("loomfetch.calls", "Calls, with their waits, attempts and bodies");
    attempts = timer("loomfetch.attempts", "Attempts that passed the circuit and the queues");
    retries = Counter.builder("loomfetch.retries").description("Retries").withRegistry(registry);
    polled = new PolledMeters(registry, client);
    polled.gauge(PENDING, "Calls and streams under way", List.of(pending), LongAdder::sum);
  }

  private MeterProvider<Timer> timer(String name, String description) {
    return Timer.builder(name).description(description).withRegistry(registry);
  }

  /** Is short for {@code builder(registry, clientName).build()}. */
  public static FetchMetrics of(MeterRegistry registry, String clientName) {
    return builder(registry, clientName).build();
  }

  /** Starts the meters of one client; a blank name is an {@link IllegalArgumentException}. */
  public static Builder builder(MeterRegistry registry, String clientName) {
    return new Builder(registry, clientName);
  }

  /**
   * Adds the meters of the connections and the built-in plugins of {@code watched} and its
   * endpoints, and returns it. Plugins of one kind are summed. The meters are read when the
   * registry is, and cost calls nothing.
   *
   * @throws IllegalStateException if a client is watched already
   */
  public FetchClient watch(FetchClient watched) {
    polled.addPlugins(watched.plugins());
    polled.addConnections(watched);
    if (!watched.nodes().isEmpty()) {
      polled.addNodes(watched);
    }
    return watched;
  }

  @Override
  public String name() {
    return NAME;
  }

  /** Returns the place after the queues and before users' per-attempt plugins. */
  @Override
  public int order() {
    return PER_ATTEMPT - 1;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    long start = registry.config().clock().monotonicTime();
    Response response;
    try {
      response = chain.proceed(request);
    } catch (RuntimeException | Error e) {
      recordAttempt(start, request, chain.call(), null, e);
      throw e;
    }
    recordAttempt(start, request, chain.call(), response, null);
    return response;
  }

  private void recordAttempt(
      long start,
      Request request,
      PendingRequest call,
      @Nullable Response response,
      @Nullable Throwable failure) {
    long nanos = registry.config().clock().monotonicTime() - start;
    Quietly.run(
        request,
        () ->
            attempts
                .withTags(tagsOf(request, call, response, failure))
                .record(nanos, TimeUnit.NANOSECONDS));
  }

  @Override
  public void before(PendingRequest call) {
    pending.increment();
  }

  @Override
  public void onRetry(PendingRequest call, int attempt, FetchException cause, Duration delay) {
    Response response = cause instanceof HttpStatusException refused ? refused.response() : null;
    retries.withTags(tagsOf(call.request(), call, response, cause)).increment();
  }

  @Override
  public void onComplete(
      PendingRequest call, @Nullable Response response, @Nullable Throwable failure) {
    pending.decrement();
    calls.withTags(tagsOf(call.request(), call, response, failure)).record(call.age());
  }

  private Tags tagsOf(
      Request request,
      PendingRequest call,
      @Nullable Response response,
      @Nullable Throwable failure) {
    return client.and(
        "method", CallTags.method(request),
        "outcome", CallTags.outcome(response, failure),
        "status", CallTags.status(response),
        "uri", tags.uri(call));
  }

  /** Removes the meters that read the client's state, which frees its name. The timers stay. */
  @Override
  public void close() {
    polled.removeAll();
  }

  /** Builds the plugin. */
  public static final class Builder {
    private final MeterRegistry registry;
    private final String clientName;
    private int maxTemplates = CallTags.DEFAULT_MAX_TEMPLATES;

    private Builder(MeterRegistry registry, String clientName) {
      this.registry = requireNonNull(registry, "registry");
      this.clientName = CallTags.checkClientName(clientName);
    }

    /** Sets how many templates become {@code uri} tags, 100 by default; later ones are "other". */
    public Builder maxTemplates(int count) {
      maxTemplates = CallTags.checkMaxTemplates(count);
      return this;
    }

    /**
     * Returns the plugin, which the client that is given it closes.
     *
     * @throws IllegalArgumentException if an open client has this name in the registry, since one
     *     would hide the other's gauges
     */
    public FetchMetrics build() {
      return new FetchMetrics(this);
    }
  }
}
