package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Attribute;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.RepeatableMethods;
import dev.loomfetch.plugin.internal.SettingChecks;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets equal calls that overlap in time share one exchange, with its retries.
 *
 * <p>Calls are equal if method, URL, body and all headers but request and trace ids are, so two
 * users never share a reply. Streamed calls, and calls whose body is not in memory, are never
 * shared. Each caller keeps its own deadline, abort and copy of the bytes; the exchange is aborted
 * when the last one leaves. No call joins an exchange that has ended, or one that began before a
 * finished write to its path, an ancestor or a descendant.
 *
 * <p>One call opts out with {@code withoutPlugin(Dedupe.NAME)}.
 */
public final class Dedupe implements Plugin.WriteAware {
  /** The plugin's name. */
  public static final String NAME = "dedupe";

  private final KeyRules rules;
  private final long ttlNanos;
  private final LongSupplier nanoTime;
  private final ConcurrentHashMap<Key, Flight> joinable = new ConcurrentHashMap<>();
  private final PathVersions versions = new PathVersions();
  private final Attribute<Flight> ownWrite = Attribute.named("shared write");
  private final AtomicInteger inFlight = new AtomicInteger();
  private final AtomicInteger waiting = new AtomicInteger();
  private final LongAdder joined = new LongAdder();

  private Dedupe(Builder from) {
    rules = new KeyRules(from.methods, from.ignored, from.key);
    ttlNanos = from.ttlNanos == 0 ? Long.MAX_VALUE : from.ttlNanos;
    nanoTime = from.nanoTime;
  }

  /** Returns a plugin that shares GET and HEAD calls. */
  public static Dedupe create() {
    return builder().build();
  }

  /** Starts a plugin with the defaults of {@link #create()}. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns how many exchanges are running for one caller or more. */
  public int active() {
    return inFlight.get();
  }

  /** Returns how many callers are waiting for those exchanges, the ones that began them too. */
  public int waiting() {
    return waiting.get();
  }

  /** Returns how many calls so far have joined another's exchange. */
  public long joined() {
    return joined.sum();
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public int order() {
    return DEDUPE;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    if (!rules.covers(request)) {
      return chain.proceed(request);
    }
    CacheMiss miss = chain.call().attribute(CacheMiss.CURRENT).orElse(null);
    Key key =
        new Key(
            rules.keyOf(request, chain),
            request.bufferLimit(),
            miss == null ? null : miss.generation());
    long invalidations = versions.count();
    while (true) {
      chain.sleep(Duration.ZERO);
      Flight flight = joinable.get(key);
      if (flight == null) {
        Flight created = new Flight(key, request.url());
        if (joinable.putIfAbsent(key, created) == null) {
          return lead(created, request, chain, miss);
        }
      } else if (flight.isOpenTo(request.url()) && flight.enter()) {
        Response shared = follow(flight, request, chain, miss, invalidations);
        if (shared != null) {
          return shared;
        }
      } else {
        joinable.remove(key, flight);
      }
    }
  }

  private Response lead(Flight flight, Request request, Chain chain, @Nullable CacheMiss miss) {
    inFlight.incrementAndGet();
    waiting.incrementAndGet();
    try {
      if (!request.isSafe()) {
        chain.call().setAttribute(ownWrite, flight);
      }
      Branch branch = chain.detach(KeyRules.outliving(request));
      flight.branch.complete(branch);
      return flight.copyOf(chain.join(branch), miss, true);
    } finally {
      flight.branch.complete(null);
      waiting.decrementAndGet();
      flight.leave();
    }
  }

  /** Returns null if the flight turns out to be of no use to this caller. */
  private @Nullable Response follow(
      Flight flight, Request request, Chain chain, @Nullable CacheMiss miss, long invalidations) {
    try {
      Branch branch = chain.<@Nullable Branch>await(flight.branch);
      if (branch == null || !(branch.extend(chain.remainingNanos()) || endedWell(branch))) {
        joinable.remove(flight.key, flight);
        return null;
      }
      joined.increment();
      Response response = join(branch, chain);
      // Where a redirect leads is known only now, so any write before this call may have hit it.
      boolean direct = Place.same(response.url(), request.url());
      if (!direct && request.isSafe() && invalidations > flight.mark.count()) {
        joinable.remove(flight.key, flight);
        return null;
      }
      return flight.copyOf(response, miss, direct);
    } finally {
      flight.leave();
    }
  }

  private static boolean endedWell(Branch branch) {
    return branch.result().state() == Future.State.SUCCESS;
  }

  private Response join(Branch branch, Chain chain) {
    waiting.incrementAndGet();
    try {
      return chain.join(branch);
    } finally {
      waiting.decrementAndGet();
    }
  }

  @Override
  public void afterWrite(Request request, Chain chain) {
    versions.invalidate(request.url(), Reach.LINEAGE);
    // A shared write stays open to its duplicates between its own attempts.
    Flight own = chain.call().attribute(ownWrite).orElse(null);
    if (own != null && Place.same(own.url, request.url())) {
      own.ownWrites.incrementAndGet();
    }
  }

  private record Key(RequestKey request, int bufferLimit, @Nullable Object cacheGeneration) {}

  /** One exchange and the callers that wait for it. */
  private final class Flight {
    final Key key;
    final Url url;
    final PathVersions.Mark mark;
    final long startNanos = nanoTime.getAsLong();
    final AtomicInteger ownWrites = new AtomicInteger();

    /** Completes with null if the first caller could not start the exchange. */
    final CompletableFuture<@Nullable Branch> branch = new CompletableFuture<>();

    /** Zero is final, which settles joining against the last caller's leaving. */
    private final AtomicInteger callers = new AtomicInteger(1);

    private final AtomicBoolean givenToCache = new AtomicBoolean();

    Flight(Key key, Url url) {
      this.key = key;
      this.url = url;
      this.mark = versions.mark(url);
    }

    boolean isOpenTo(Url wanted) {
      Branch started = branch.getNow(null);
      return (started == null || !started.result().isDone())
          && nanoTime.getAsLong() - startNanos < ttlNanos
          && ownWrites.get() >= mark.changes()
          && (versions.count() - mark.count() <= ownWrites.get() || Place.same(url, wanted));
    }

    boolean enter() {
      return callers.getAndUpdate(count -> count == 0 ? 0 : count + 1) != 0;
    }

    void leave() {
      if (callers.decrementAndGet() == 0) {
        joinable.remove(key, this);
        inFlight.decrementAndGet();
        Branch started = branch.getNow(null);
        if (started != null && !started.result().isDone()) {
          started.cancel();
        }
      }
    }

    Response copyOf(Response response, @Nullable CacheMiss miss, boolean mayStore) {
      if (miss != null && !(mayStore && givenToCache.compareAndSet(false, true))) {
        miss.leaveToAnother();
      }
      return response.toBuilder().body(response.bytes().clone()).build();
    }
  }

  /** Builds a {@link Dedupe}. A bad value is an {@link IllegalArgumentException} at once. */
  public static final class Builder {
    private Set<String> methods = Set.of("GET", "HEAD");
    private final List<String> ignored = new ArrayList<>();
    private @Nullable Function<? super Request, String> key;
    private long ttlNanos;
    private LongSupplier nanoTime = System::nanoTime;

    private Builder() {}

    /**
     * Sets the methods that are shared, in place of GET and HEAD. A shared POST is sent once for
     * all its callers and still counts as a write. An idempotency key that the plugin generated
     * does not keep such calls apart; one that the caller set does.
     */
    public Builder methods(String... methods) {
      this.methods = RepeatableMethods.of(methods);
      return this;
    }

    /**
     * Leaves more headers out of the key, beside request and trace ids. A sensitive header always
     * stays in it.
     */
    public Builder ignoreHeaders(String... names) {
      ignored.addAll(KeyRules.ignorable(names));
      return this;
    }

    /**
     * Replaces path, query, body and ordinary headers in the key. Method, origin, userinfo and the
     * sensitive, range and conditional headers are always added; a credential in the query is not.
     * If the function throws or returns null, that call fails.
     */
    public Builder key(Function<? super Request, String> key) {
      this.key = requireNonNull(key, "key");
      return this;
    }

    /**
     * Limits how long after its start an exchange can be joined. The default, zero, is no limit.
     */
    public Builder ttl(Duration ttl) {
      this.ttlNanos = SettingChecks.nanos(ttl, "ttl");
      return this;
    }

    Builder nanoTime(LongSupplier nanoTime) {
      this.nanoTime = nanoTime;
      return this;
    }

    /** Returns the plugin. */
    public Dedupe build() {
      return new Dedupe(this);
    }
  }
}
