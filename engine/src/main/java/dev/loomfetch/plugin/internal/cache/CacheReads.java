package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.FetchException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.keys.CacheMiss;
import dev.loomfetch.plugin.internal.keys.KeyRules;
import dev.loomfetch.plugin.internal.keys.RequestKey;
import java.lang.System.Logger.Level;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** The way of one cacheable call: a fresh hit, a stale hit with its refresh, or the origin. */
public final class CacheReads {
  private static final System.Logger LOG = System.getLogger("dev.loomfetch.cache");

  /** Past this many background refreshes, a stale entry is served and left for a later read. */
  private static final int MOST_REFRESHES = 1_000;

  public final LongAdder hits = new LongAdder();
  public final LongAdder staleHits = new LongAdder();
  public final LongAdder misses = new LongAdder();
  public final LongAdder writes = new LongAdder();

  private final CacheBackend backend;
  private final @Nullable BiConsumer<Request, Response> onRevalidate;
  private final Set<RequestKey> refreshing = ConcurrentHashMap.newKeySet();

  public CacheReads(CacheBackend backend, @Nullable BiConsumer<Request, Response> onRevalidate) {
    this.backend = backend;
    this.onRevalidate = onRevalidate;
  }

  public int refreshing() {
    return refreshing.size();
  }

  public Response read(RequestKey key, Request request, CachePolicy policy, Plugin.Chain chain) {
    CacheBackend.Lookup found = backend.find(key, request, chain);
    Response fallback = null;
    if (found instanceof CacheBackend.Hit hit && hit.length() <= request.bufferLimit()) {
      long staleNanos = policy.staleNanos(hit);
      Response.Source source =
          staleNanos < 0 ? Response.Source.FRESH_CACHE : Response.Source.STALE_CACHE;
      Response cached = hit.reply().source(source).build();
      // The call that stored it may have had another envelope check, or none.
      if (chain.passesEnvelopeCheck(cached)) {
        if (staleNanos < 0) {
          hits.increment();
          return cached;
        }
        if (staleNanos < policy.revalidateNanos()) {
          revalidate(key, request, policy, chain);
          staleHits.increment();
          return cached;
        }
        fallback = staleNanos < policy.onErrorNanos() ? cached : null;
      }
    }
    if (found == CacheBackend.Miss.UNAVAILABLE) {
      misses.increment();
      return chain.proceed(request);
    }
    return fallback == null
        ? refresh(key, request, policy, chain)
        : fetchOr(fallback, key, request, policy, chain);
  }

  /** Asks the origin whatever is stored, and stores the reply. */
  public Response refresh(RequestKey key, Request request, CachePolicy policy, Plugin.Chain chain) {
    misses.increment();
    return fetch(key, request, policy, chain);
  }

  private Response fetch(RequestKey key, Request request, CachePolicy policy, Plugin.Chain chain) {
    Fill fill = prepare(key, request, policy, chain);
    Response reply = chain.proceed(request);
    if (fill != null) {
      fill.offer(reply, chain);
    }
    return reply;
  }

  private Response fetchOr(
      Response stale, RequestKey key, Request request, CachePolicy policy, Plugin.Chain chain) {
    LongAdder outcome = misses;
    try {
      FetchException failure;
      try {
        Response reply = fetch(key, request, policy, chain);
        if (!CachePolicy.isOriginFailure(reply)) {
          return reply;
        }
        failure = new HttpStatusException(chain.setAside(reply));
      } catch (FetchException e) {
        if (!CachePolicy.isOriginFailure(e) || chain.signal().isAborted()) {
          throw e;
        }
        failure = e;
      }
      outcome = staleHits;
      return stale.toBuilder().addSuppressed(request.redact(failure)).build();
    } finally {
      outcome.increment();
    }
  }

  private void revalidate(RequestKey key, Request request, CachePolicy policy, Plugin.Chain chain) {
    if (refreshing.size() >= MOST_REFRESHES || !refreshing.add(key)) {
      return;
    }
    boolean started = false;
    try {
      // The last refresh may have ended between this call's look-up and its turn.
      if (!(backend.find(key, request, chain) instanceof CacheBackend.Hit hit)
          || policy.staleNanos(hit) < 0) {
        return;
      }
      Fill fill = prepare(key, request, policy, chain);
      if (fill != null) {
        Plugin.Branch branch = chain.detach(KeyRules.outliving(request));
        chain
            .start(() -> finish(fill, branch))
            .whenComplete((done, failure) -> refreshing.remove(key));
        started = true;
      }
    } finally {
      if (!started) {
        refreshing.remove(key);
      }
    }
  }

  private boolean finish(Fill fill, Plugin.Branch branch) throws InterruptedException {
    Request request = fill.request;
    try (Response reply = branch.result().get()) {
      if (!fill.offer(reply, null)) {
        LOG.log(Level.DEBUG, () -> "The refresh of " + request + " got " + reply.status());
        return false;
      }
      if (onRevalidate != null) {
        onRevalidate.accept(request.redacted(), reply);
      }
      return true;
    } catch (ExecutionException e) {
      LOG.log(Level.DEBUG, "The refresh of " + request + " failed", request.redact(e));
    } catch (RuntimeException | Error e) {
      LOG.log(Level.WARNING, "onRevalidate threw for " + request, request.redact(e));
    }
    return false;
  }

  private @Nullable Fill prepare(
      RequestKey key, Request request, CachePolicy policy, Plugin.Chain chain) {
    CacheBackend.Slot slot = backend.reserve(key, request, policy.keepNanos(), chain);
    if (slot == null) {
      return null;
    }
    CacheMiss miss = new CacheMiss(slot.generation());
    chain.call().setAttribute(CacheMiss.CURRENT, miss);
    return new Fill(slot, miss, request, policy.ttlNanos(), chain);
  }

  /** A read on its way to the origin, and where its reply belongs. */
  private final class Fill {
    final CacheBackend.Slot slot;
    final CacheMiss miss;
    final Request request;
    final long ttlNanos;
    final Plugin.Chain chain;

    Fill(
        CacheBackend.Slot slot,
        CacheMiss miss,
        Request request,
        long ttlNanos,
        Plugin.Chain chain) {
      this.slot = slot;
      this.miss = miss;
      this.request = request;
      this.ttlNanos = ttlNanos;
      this.chain = chain;
    }

    /** Stores the reply if it may be stored, and returns whether it is a good one. */
    boolean offer(Response reply, Plugin.@Nullable Chain waiter) {
      if (!reply.isSuccess() || !reply.isBuffered() || !chain.passesEnvelopeCheck(reply)) {
        return false;
      }
      if (miss.isLeftToAnother()) {
        return true;
      }
      if (CachePolicy.forbidsStoring(reply)) {
        slot.empty(waiter);
      } else if (slot.fill(CachePolicy.storable(reply, request), ttlNanos, waiter)) {
        writes.increment();
      }
      return true;
    }
  }
}
