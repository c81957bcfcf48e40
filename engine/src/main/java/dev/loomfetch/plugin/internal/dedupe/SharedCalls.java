package dev.loomfetch.plugin.internal.dedupe;

import dev.loomfetch.AbortedException;
import dev.loomfetch.Attribute;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin.Branch;
import dev.loomfetch.Plugin.Chain;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.StripedMap;
import dev.loomfetch.plugin.internal.keys.CacheMiss;
import dev.loomfetch.plugin.internal.keys.InvalidationScope;
import dev.loomfetch.plugin.internal.keys.KeyRules;
import dev.loomfetch.plugin.internal.keys.PathVersions;
import dev.loomfetch.plugin.internal.keys.ReplySecrets;
import dev.loomfetch.plugin.internal.keys.RequestKey;
import dev.loomfetch.plugin.internal.keys.ResourcePath;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** The exchanges that equal calls can join. The first caller leads, and later ones follow. */
public final class SharedCalls {
  private final KeyRules rules;
  private final long ttlNanos;
  private final LongSupplier nanoTime;
  private final StripedMap<Key, Flight> joinable = new StripedMap<>();
  private final PathVersions versions = new PathVersions();
  private final Attribute<Flight> ownWrite = Attribute.named("shared write");
  private final AtomicInteger inFlight = new AtomicInteger();
  private final AtomicInteger waiting = new AtomicInteger();
  private final LongAdder joined = new LongAdder();

  public SharedCalls(KeyRules rules, long ttlNanos, LongSupplier nanoTime) {
    this.rules = rules;
    this.ttlNanos = ttlNanos;
    this.nanoTime = nanoTime;
  }

  public int active() {
    return inFlight.get();
  }

  public int waiting() {
    return waiting.get();
  }

  public long joined() {
    return joined.sum();
  }

  public Response send(Request request, Chain chain) {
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
        Flight created = new Flight(key, request, chain, miss);
        if (joinable.putIfAbsent(key, created) == null) {
          return lead(created, request, chain, miss);
        }
      } else if (flight.isOpenTo(request.url()) && !flight.hasStalledFor(chain) && flight.enter()) {
        Response shared = follow(flight, request, chain, miss, invalidations);
        if (shared != null) {
          return shared;
        }
        if (flight.unsuited) {
          // Joining again would have the callers of such a resource take turns.
          return chain.proceed(request);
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
      Response response = chain.join(branch);
      flight.settleStoring(miss, true);
      return flight.endIfAlone() ? response : copyOf(response);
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
      boolean direct = ResourcePath.same(response.url(), request.url());
      if (!direct && request.isSafe() && invalidations > flight.mark.count()) {
        joinable.remove(flight.key, flight);
        return null;
      }
      if (request.isSafe() && !suits(response, request, chain, flight)) {
        flight.unsuited = true;
        return null;
      }
      flight.settleStoring(miss, direct);
      return copyOf(ReplySecrets.removedFrom(response, request));
    } catch (FetchTimeoutException e) {
      flight.outlastedACaller = true;
      throw e;
    } catch (AbortedException e) {
      // The client whose transport carried the exchange may have closed. If it is this call that
      // was aborted, send() finds that out before it tries again.
      if (!request.isSafe() || chain.signal().isAborted()) {
        throw e;
      }
      return null;
    } finally {
      flight.leave();
    }
  }

  /** Returns whether a follower may have the reply, and need not send a request of its own. */
  private boolean suits(Response reply, Request request, Chain chain, Flight flight) {
    if (rules.changedOnTheWay(request, flight.firstCall) || ReplySecrets.opensSession(reply)) {
      return false;
    }
    return KeyRules.hasUnkeyedAccept(request) == flight.askedForJson
        || (!KeyRules.variesByAccept(reply)
            && (!reply.isSuccess() || chain.passesEnvelopeCheck(reply)));
  }

  private static Response copyOf(Response response) {
    return response.toBuilder().body(response.bytes().clone()).build();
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

  public void afterWrite(Request request, Chain chain) {
    versions.invalidate(request.url(), InvalidationScope.LINEAGE);
    // A shared write stays open to its duplicates between its own attempts.
    Flight own = chain.call().attribute(ownWrite).orElse(null);
    if (own != null && ResourcePath.same(own.url, request.url())) {
      own.ownWrites.incrementAndGet();
    }
  }

  private record Key(RequestKey request, int bufferLimit, @Nullable Object cacheGeneration) {}

  /** One exchange and the callers that wait for it. */
  private final class Flight {
    final Key key;
    final Url url;
    final PathVersions.Mark mark;
    final PendingRequest firstCall;
    final boolean askedForJson;
    final @Nullable CacheMiss firstMiss;
    final long startNanos = nanoTime.getAsLong();

    /**
     * Joining ends at the first caller's deadline. Each joiner extends the exchange to its own, so
     * steady arrivals would otherwise keep a stalled exchange alive for ever, and all time out.
     */
    final long joinableNanos;

    volatile boolean outlastedACaller;

    /** Set when a follower finds that the reply is not for it. */
    volatile boolean unsuited;

    final AtomicInteger ownWrites = new AtomicInteger();

    /** Completes with null if the first caller could not start the exchange. */
    final CompletableFuture<@Nullable Branch> branch = new CompletableFuture<>();

    /** Once it is zero the exchange is being cancelled, so {@link #enter} never raises it again. */
    private final AtomicInteger callers = new AtomicInteger(1);

    private final AtomicBoolean givenToCache = new AtomicBoolean();

    Flight(Key key, Request request, Chain first, @Nullable CacheMiss firstMiss) {
      this.firstMiss = firstMiss;
      this.key = key;
      this.url = request.url();
      this.askedForJson = KeyRules.hasUnkeyedAccept(request);
      this.mark = versions.mark(url);
      this.firstCall = first.call();
      this.joinableNanos = Math.min(ttlNanos, first.remainingNanos());
    }

    boolean isOpenTo(Url wanted) {
      Branch started = branch.getNow(null);
      return (started == null || !started.result().isDone())
          && nanoTime.getAsLong() - startNanos < joinableNanos
          && ownWrites.get() >= mark.changes()
          && (versions.count() - mark.count() <= ownWrites.get() || ResourcePath.same(url, wanted));
    }

    /** The first caller may have a long timeout or none, and must not hold hastier ones to it. */
    boolean hasStalledFor(Chain joiner) {
      return outlastedACaller && nanoTime.getAsLong() - startNanos >= joiner.remainingNanos();
    }

    boolean enter() {
      return callers.getAndUpdate(count -> count == 0 ? 0 : count + 1) != 0;
    }

    /**
     * Returns true if no other caller waits for the reply or can still join, so it needs no copy.
     */
    boolean endIfAlone() {
      boolean alone = callers.compareAndSet(1, 0);
      if (alone) {
        end();
      }
      return alone;
    }

    void leave() {
      if (callers.get() > 0 && callers.decrementAndGet() == 0) {
        end();
      }
    }

    private void end() {
      joinable.remove(key, this);
      inFlight.decrementAndGet();
      Branch started = branch.getNow(null);
      if (started != null && !started.result().isDone()) {
        started.cancel();
      }
    }

    /** Of the callers that missed in a cache, one stores the reply. */
    void settleStoring(@Nullable CacheMiss miss, boolean mayStore) {
      if (miss != null && firstMiss != null) {
        miss.sharedFrom(firstMiss);
      }
      if (miss != null && !(mayStore && givenToCache.compareAndSet(false, true))) {
        miss.leaveToAnother();
      }
    }
  }
}
