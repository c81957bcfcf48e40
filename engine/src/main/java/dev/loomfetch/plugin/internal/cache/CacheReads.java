package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.GuardException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.RejectedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Response.Source;
import dev.loomfetch.plugin.internal.StripedMap;
import dev.loomfetch.plugin.internal.cache.CacheBackend.Hit;
import dev.loomfetch.plugin.internal.cache.CacheBackend.Lookup;
import dev.loomfetch.plugin.internal.cache.CacheBackend.Miss;
import dev.loomfetch.plugin.internal.cache.CachePolicy.Revalidation;
import dev.loomfetch.plugin.internal.cache.CachePolicy.Use;
import dev.loomfetch.plugin.internal.keys.KeyRules;
import dev.loomfetch.plugin.internal.keys.RequestKey;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The way of one cacheable call, in either kind of cache: {@link #find} an entry, {@link #serve} it
 * if the policy allows, and otherwise {@link #fetch}.
 */
public final class CacheReads {
  private static final System.Logger LOG = System.getLogger("dev.loomfetch.cache");

  /** Past this many background refreshes, a stale entry is served and left for a later read. */
  private static final int MOST_REFRESHES = 1_000;

  public final LongAdder hits = new LongAdder();
  public final LongAdder staleHits = new LongAdder();
  public final LongAdder misses = new LongAdder();
  public final LongAdder revalidations = new LongAdder();
  public final LongAdder writes = new LongAdder();

  private final CacheBackend backend;
  private final CacheFill.Shared fills;
  private final @Nullable BiConsumer<Request, Response> onRevalidate;
  private final AtomicInteger inBackground = new AtomicInteger();

  /** The stale entries that one call is renewing for all. True means that it stored a reply. */
  private final StripedMap<RequestKey, CompletableFuture<Boolean>> renewing = new StripedMap<>();

  public CacheReads(
      CacheBackend backend,
      KeyRules rules,
      LongSupplier nanoTime,
      @Nullable BiConsumer<Request, Response> onRevalidate) {
    this.backend = backend;
    this.fills = new CacheFill.Shared(rules, new FetchOrder(), nanoTime, writes);
    this.onRevalidate = onRevalidate;
  }

  public int refreshing() {
    return inBackground.get();
  }

  /** Returns a hit only if this call could be given it, were it fresh. */
  Lookup find(CacheRead read) {
    Lookup found = backend.find(read.key(), read.request(), read.chain());
    return found instanceof Hit hit
            && (hit.reply().bytes().length > read.request().bufferLimit()
                || !read.policy().selects(hit, read.request()))
        ? Miss.PASSED_OVER
        : found;
  }

  /** Returns the stored reply, or null if the origin has to be asked first. */
  @Nullable Response serve(CacheRead read, Lookup found) {
    if (!(found instanceof Hit hit)) {
      return null;
    }
    Use use = read.judge(hit);
    if (use == Use.NONE || use == Use.STAND_IN) {
      return null;
    }
    Response reply = present(read, hit, use == Use.FRESH ? Source.FRESH_CACHE : Source.STALE_CACHE);
    if (reply != null) {
      if (use == Use.STALE_WHILE_REVALIDATING) {
        refreshInBackground(read);
      }
      (use == Use.FRESH ? hits : staleHits).increment();
    }
    return reply;
  }

  /** The call that stored a reply may have had another envelope check, or none. */
  private static @Nullable Response present(CacheRead read, Hit hit, Source source) {
    Response reply = read.policy().present(hit).source(source).build();
    return read.passesEnvelopeCheck(reply) ? reply : null;
  }

  /** Asks the origin, or waits for the call that is asking about the same stale entry. */
  Response fetch(CacheRead read, Lookup found) {
    Response reply = null;
    try {
      if (found == Miss.UNAVAILABLE) {
        reply = read.chain().proceed(read.request());
      } else if (!(found instanceof Hit stale)
          || present(read, stale, Source.STALE_CACHE) == null) {
        reply = ask(read, found == Miss.ABSENT ? found : Miss.PASSED_OVER, null);
      } else if (read.policy().revalidation(read.request()) == Revalidation.ONE_FOR_ALL) {
        reply = renewOnce(read, stale);
      } else {
        reply = askOrStandIn(read, stale, null);
      }
      return reply;
    } finally {
      count(reply);
    }
  }

  private void count(@Nullable Response reply) {
    if (reply == null || reply.source() == Source.NETWORK) {
      misses.increment();
    } else if (reply.source() == Source.STALE_CACHE) {
      staleHits.increment();
    } else {
      hits.increment();
      revalidations.add(reply.wasRevalidated() ? 1 : 0);
    }
  }

  private Response renewOnce(CacheRead read, Hit stale) {
    CompletableFuture<Boolean> own = new CompletableFuture<>();
    CompletableFuture<Boolean> other = renewing.putIfAbsent(read.key(), own);
    if (other == null) {
      try {
        return askOrStandIn(read, stale, own);
      } finally {
        endRenewal(read.key(), own);
      }
    }
    boolean renewed = awaitRenewal(read, other);
    // The entry is looked up again, since a write may have invalidated it meanwhile.
    Lookup now = find(read);
    if (now instanceof Hit hit && renewed) {
      Response reply = present(read, hit, Source.FRESH_CACHE);
      if (reply != null) {
        return reply.toBuilder().revalidated().build();
      }
    }
    return now instanceof Hit hit && !renewed
        ? askOrStandIn(read, hit, null)
        : ask(read, Miss.PASSED_OVER, null);
  }

  /** Half of the call's time is kept for a request of its own, in case the other has stalled. */
  private boolean awaitRenewal(CacheRead read, CompletableFuture<Boolean> renewal) {
    Plugin.Chain chain = read.chain();
    if (!chain.awaitDone(renewal, Duration.ofNanos(chain.remainingNanos() / 2))) {
      endRenewal(read.key(), renewal);
    }
    return renewal.join();
  }

  private void endRenewal(RequestKey key, CompletableFuture<Boolean> renewal) {
    renewing.remove(key, renewal);
    renewal.complete(false);
  }

  private Response askOrStandIn(
      CacheRead read, Hit stale, @Nullable CompletableFuture<Boolean> renewal) {
    Response standIn =
        read.judge(stale) == Use.STAND_IN ? present(read, stale, Source.STALE_CACHE) : null;
    if (standIn == null) {
      return ask(read, stale, renewal);
    }
    FetchException failure;
    try {
      Response reply = ask(read, stale, renewal);
      if (!CacheFill.isOriginFailure(reply) || reply.source() != Source.NETWORK) {
        return reply;
      }
      failure = new HttpStatusException(read.chain().setAside(reply));
    } catch (NetworkException | FetchTimeoutException | RejectedException e) {
      if (read.chain().signal().isAborted()) {
        throw e;
      }
      failure = e;
    }
    return standIn.toBuilder().addSuppressed(read.request().redact(failure)).build();
  }

  private Response ask(
      CacheRead read, Lookup previous, @Nullable CompletableFuture<Boolean> renewal) {
    Plugin.Chain chain = read.chain();
    Response reply;
    try (CacheFill fill = prepare(read, previous)) {
      if (fill == null) {
        return chain.proceed(read.request());
      }
      try {
        reply = fill.receive(chain.proceed(fill.request()), chain);
      } catch (GuardException e) {
        if (!fill.refusedValidators(e)) {
          throw e;
        }
        reply = null;
      }
      if (renewal != null && fill.hasStored()) {
        // Removed first: a call that begins after this one has ended must not take its outcome.
        renewing.remove(read.key(), renewal);
        renewal.complete(true);
      }
    }
    return reply != null ? reply : ask(read, Miss.PASSED_OVER, renewal);
  }

  /** Stores a reply that came some other way, if it is still current once its slot is reserved. */
  void offer(CacheRead read, Response reply, BooleanSupplier isCurrent) {
    try (CacheFill fill = prepare(read, Miss.ABSENT)) {
      if (fill != null && isCurrent.getAsBoolean()) {
        fill.receive(reply, read.chain());
      }
    }
  }

  private @Nullable CacheFill prepare(CacheRead read, Lookup previous) {
    CacheBackend.Slot slot =
        backend.reserve(
            read.key(), read.request(), read.policy().expectedKeepNanos(), read.chain());
    return slot == null ? null : new CacheFill(fills, read, previous, slot);
  }

  private void refreshInBackground(CacheRead read) {
    CompletableFuture<Boolean> renewal = new CompletableFuture<>();
    if (inBackground.get() >= MOST_REFRESHES || renewing.putIfAbsent(read.key(), renewal) != null) {
      return;
    }
    inBackground.incrementAndGet();
    CacheFill fill = null;
    boolean started = false;
    try {
      // The last refresh may have ended between this call's look-up and its turn.
      if (find(read) instanceof Hit stale && read.judge(stale) != Use.FRESH) {
        fill = prepare(read, stale);
      }
      if (fill != null) {
        CacheFill running = fill;
        Plugin.Branch branch = read.chain().detach(KeyRules.outliving(fill.request()));
        read.chain()
            .start(() -> finish(read, running, branch))
            .whenComplete((done, failure) -> endRefresh(read, running, renewal));
        started = true;
      }
    } finally {
      if (!started) {
        endRefresh(read, fill, renewal);
      }
    }
  }

  private void endRefresh(
      CacheRead read, @Nullable CacheFill fill, CompletableFuture<Boolean> renewal) {
    renewing.remove(read.key(), renewal);
    renewal.complete(fill != null && fill.hasStored());
    if (fill != null) {
      fill.close();
    }
    inBackground.decrementAndGet();
  }

  private boolean finish(CacheRead read, CacheFill fill, Plugin.Branch branch)
      throws InterruptedException {
    Request request = read.request();
    try (Response answer = branch.result().get()) {
      Response reply = fill.receive(answer, null);
      if (reply == null
          || !reply.isSuccess()
          || !reply.isBuffered()
          || !read.passesEnvelopeCheck(reply)) {
        LOG.log(Level.DEBUG, () -> "The refresh of " + request + " got " + answer.status());
        return false;
      }
      if (onRevalidate != null) {
        onRevalidate.accept(request.redacted(), reply);
      }
      return true;
    } catch (ExecutionException e) {
      if (fill.refusedValidators(e.getCause())) {
        // Every refresh would fail so. The next read fetches the reply whole.
        fill.dropEntry(null);
      }
      LOG.log(Level.DEBUG, "The refresh of " + request + " failed", request.redact(e));
    } catch (RuntimeException | Error e) {
      LOG.log(Level.WARNING, "onRevalidate threw for " + request, request.redact(e));
    }
    return false;
  }
}
