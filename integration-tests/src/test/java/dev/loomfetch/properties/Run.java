package dev.loomfetch.properties;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Plugin;
import dev.loomfetch.RejectedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.IdempotencyKey;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.plugin.TokenAuth;
import dev.loomfetch.properties.Scenario.Plan;
import dev.loomfetch.properties.Scenario.Setup;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.IntSupplier;
import java.util.function.Supplier;

/** One scenario played against one client, which is watched from above and from below. */
final class Run {
  /** Cache and dedupe leave this header out of their keys. */
  static final String CALL_ID = "X-Request-Id";

  /** Every planned length is under a second, so only a hang can use this up. */
  static final Duration PATIENCE = Duration.ofSeconds(Long.getLong("properties.patience", 30));

  private static final String LATE = "X-Late";

  final Setup setup;
  final Wire wire;
  final FetchClient client;
  final AtomicInteger openSources = new AtomicInteger();
  final AtomicInteger stalledConnections = new AtomicInteger();
  final Map<String, Caller> callers = new ConcurrentHashMap<>();
  volatile boolean abortedAll;

  private final Scenario scenario;
  private final List<String> broken = new CopyOnWriteArrayList<>();
  private final Map<String, IntSupplier> gauges = new TreeMap<>();
  private final Map<String, AtomicLong> versions = new ConcurrentHashMap<>();
  private final AtomicInteger openExchanges = new AtomicInteger();
  private final AtomicInteger openBodies = new AtomicInteger();
  private final AbortSignal neverFired = new AbortSignal();

  Run(Scenario scenario, Wire wire) {
    this.scenario = scenario;
    this.setup = scenario.setup();
    this.wire = wire;
    FetchClient.Builder builder =
        FetchClient.builder()
            .baseUrl(wire.home())
            .fetchHandler(this::fetch)
            .signal(neverFired)
            .attemptTimeout(Duration.ofMillis(setup.attemptTimeout()))
            .readTimeout(Duration.ofMillis(60))
            .maxRedirects(setup.maxRedirects())
            .plugin(new Tap("outermost", Plugin.PER_CALL, this::aroundCall))
            .plugin(new Tap("innermost", Plugin.PER_ATTEMPT, this::aroundAttempt));
    addPlugins(builder);
    client = builder.build();
    gauges.put("pending calls", () -> client.pendingRequests().size());
    gauges.put("registered scopes", this::registeredScopes);
    gauges.put("signal listeners", () -> peek(neverFired, "newest") == null ? 0 : 1);
    gauges.put("open exchanges", openExchanges::get);
    gauges.put("open bodies", openBodies::get);
    gauges.put("open upload sources", openSources::get);
    gauges.put("stalled connections", stalledConnections::get);
  }

  private void addPlugins(FetchClient.Builder builder) {
    Retry.Builder retry =
        Retry.builder()
            .maxRetries(setup.retries())
            .delay(Duration.ofMillis(setup.retryDelay()))
            .maxDelay(Duration.ofHours(1));
    builder.plugin((setup.retryPosts() ? retry.methods("GET", "PUT", "POST") : retry).build());
    builder.plugin(
        Hedge.builder()
            .maxHedges(setup.hedges())
            .delay(Duration.ofMillis(setup.hedgeDelay()))
            .build());
    if (setup.idempotencyKey()) {
      builder.plugin(IdempotencyKey.create());
    }
    if (setup.circuitThreshold() > 0) {
      builder.plugin(CircuitBreaker.of(setup.circuitThreshold(), Duration.ofMillis(2)));
    }
    if (setup.slots() > 0) {
      Bulkhead bulkhead = Bulkhead.of(setup.slots(), setup.queue());
      builder.plugin(bulkhead);
      gauges.put("bulkhead slots", bulkhead::active);
      gauges.put("bulkhead waiters", bulkhead::queued);
    }
    if (setup.perSecond() > 0) {
      RateLimit limit =
          RateLimit.builder().rate(setup.perSecond(), Duration.ofSeconds(1)).burst(2).build();
      builder.plugin(limit);
      gauges.put("rate limit waiters", limit::queued);
    }
    if (setup.dedupe()) {
      Dedupe dedupe = Dedupe.create();
      builder.plugin(dedupe);
      gauges.put("shared calls", dedupe::active);
      gauges.put("callers of shared calls", dedupe::waiting);
    }
    if (setup.cacheTtl() > 0) {
      builder.plugin(
          Cache.builder()
              .ttl(Duration.ofMillis(setup.cacheTtl()))
              .staleWhileRevalidate(Duration.ofMillis(setup.staleWindow()))
              .staleIfError(Duration.ofMinutes(1))
              .build());
    }
    if (setup.auth()) {
      AtomicInteger token = new AtomicInteger();
      builder.plugin(
          TokenAuth.bearer(
              () -> "service" + token.get(), () -> "service" + token.incrementAndGet()));
    }
  }

  /** Plays the scenario, and returns the invariants that it broke. */
  List<String> play() throws InterruptedException {
    try (client) {
      List<Thread> lanes = new ArrayList<>();
      for (List<Plan> lane : scenario.lanes()) {
        String name = "lane" + lanes.size();
        lanes.add(Thread.startVirtualThread(() -> playLane(name, lane)));
      }
      for (Thread lane : lanes) {
        lane.join();
      }
      if (broken.isEmpty()) {
        checkAtRest();
      }
      callers.values().forEach(caller -> new Invariants(caller).check());
    }
    return broken;
  }

  private void playLane(String name, List<Plan> plans) {
    for (int i = 0; i < plans.size(); i++) {
      Caller caller = new Caller(this, plans.get(i), name + "-" + i);
      callers.put(caller.id, caller);
      try {
        if (!caller.runOnOwnThread()) {
          fail("ends by its deadline or abort", caller);
          return;
        }
      } catch (InterruptedException e) {
        fail("was played to the end", caller);
      }
    }
  }

  private void checkAtRest() {
    Supplier<List<String>> held =
        () -> gauges.keySet().stream().filter(name -> gauges.get(name).getAsInt() != 0).toList();
    if (!Await.within(PATIENCE, () -> held.get().isEmpty())) {
      fail("all is released " + held.get(), callers.values());
    } else if (!Await.within(PATIENCE, this::admitsACall)) {
      fail("the circuit's probe is given back", callers.values());
    }
  }

  private boolean admitsACall() {
    try {
      return client.get("/health").send().isSuccess();
    } catch (RejectedException | FetchTimeoutException | AbortedException notYet) {
      return false;
    }
  }

  void fail(String invariant, Object evidence) {
    broken.add("BROKEN: " + invariant + "\n  " + setup + "\n  " + evidence);
  }

  void abortAll() {
    abortedAll = true;
    client.abortAll();
  }

  /** A path shares its version with its ancestors and descendants. */
  AtomicLong versionOf(String path) {
    return versions.computeIfAbsent(path.substring(0, 2), unused -> new AtomicLong());
  }

  AtomicLong floorOf(String path) {
    return versions.computeIfAbsent("floor" + path.substring(0, 2), unused -> new AtomicLong());
  }

  private Caller callerOf(Request request) {
    return request.header(CALL_ID).map(callers::get).orElse(null);
  }

  private Response aroundCall(Request request, Plugin.Chain chain) {
    Caller caller = callerOf(request);
    try {
      return chain.proceed(request);
    } finally {
      if (caller != null) {
        caller.owed = caller.written.get();
      }
    }
  }

  /** Marks an attempt that begins after its call has stopped; the engine must not send it. */
  private Response aroundAttempt(Request request, Plugin.Chain chain) {
    Caller caller = callerOf(request);
    boolean late = caller != null && caller.stopped && !servesOthers(caller.plan);
    Response response = chain.proceed(late ? request.withHeader(LATE, "yes") : request);
    if (response.header("X-Sabotage").isPresent()) {
      throw new IllegalStateException("sabotage");
    }
    return response;
  }

  /** A shared exchange goes on while any caller waits, and a background refresh with none. */
  private boolean servesOthers(Plan plan) {
    if (plan.isWrite() || !plan.isBuffered()) {
      return false;
    }
    return (setup.cacheTtl() > 0 && setup.staleWindow() > 0)
        || (setup.dedupe()
            && callers.values().stream().anyMatch(other -> !other.events.contains("onComplete")));
  }

  private Response fetch(Request request, AbortSignal signal) throws IOException {
    Caller caller = callerOf(request);
    if (caller == null) {
      return Response.of(200, new byte[0]);
    }
    List<Step> script = caller.plan.script();
    Send send =
        new Send(
            caller,
            request,
            script.get(Math.min(caller.steps.getAndIncrement(), script.size() - 1)));
    caller.sends.add(send);
    if (request.header(LATE).isPresent()) {
      fail("no send starts after the call has stopped", caller);
    }
    openExchanges.incrementAndGet();
    try {
      Response response = wire.carry(send, signal);
      openBodies.incrementAndGet();
      response.onClose(openBodies::decrementAndGet);
      return response;
    } finally {
      caller.written.accumulateAndGet(send.wrote, Math::max);
      openExchanges.decrementAndGet();
    }
  }

  /** Attempts and shared calls are in the registry too, and no public method shows them. */
  private int registeredScopes() {
    try {
      Object registry = peek(peek(client, "state"), "registry");
      Method snapshot = registry.getClass().getDeclaredMethod("snapshot");
      snapshot.setAccessible(true);
      return ((List<?>) snapshot.invoke(registry)).size();
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("The registry has changed", e);
    }
  }

  private static Object peek(Object owner, String name) {
    try {
      Field field = owner.getClass().getDeclaredField(name);
      field.setAccessible(true);
      return field.get(owner);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("The field " + name + " has changed", e);
    }
  }

  private record Tap(String name, int order, BiFunction<Request, Plugin.Chain, Response> around)
      implements Plugin {
    @Override
    public Response intercept(Request request, Chain chain) {
      return around.apply(request, chain);
    }
  }
}
