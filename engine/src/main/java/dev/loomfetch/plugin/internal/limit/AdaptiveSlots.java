package dev.loomfetch.plugin.internal.limit;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Plugin.Chain;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.AttemptOutcomes;
import dev.loomfetch.plugin.internal.BoundedTable;
import dev.loomfetch.plugin.internal.BoundedTable.Worth;
import dev.loomfetch.plugin.internal.OriginQueues;
import dev.loomfetch.plugin.internal.PathKey;
import dev.loomfetch.plugin.internal.limit.PermitQueue.Admission;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.LongSupplier;

/**
 * Slots whose number follows what the server bears. An attempt needs two: one of its path's, and
 * then one of its origin's. What may concern one endpoint alone (429, 500, latency) moves only the
 * path's limit, so its waiters hold nothing that another path needs.
 */
public final class AdaptiveSlots implements Slots {
  private static final int MAX_ORIGINS = 1000;
  private static final int MAX_PATHS = 200;

  /** A limit and its queue. */
  private class Lane {
    final AdaptiveLimit limit = new AdaptiveLimit(ceiling, clock.getAsLong());
    final PermitQueue queue = new PermitQueue(limit::get, maxQueue);

    Worth worth() {
      return queue.active() + queue.queued() > 0 ? Worth.IN_USE : Worth.SOMETHING;
    }

    /** Returns whether it had to wait. */
    boolean acquire(Chain chain) {
      if (queue.queued() > 0 || queue.active() >= limit.get()) {
        chain.call().setAttribute(OriginQueues.MET, true);
      }
      Admission admission = queue.acquire(chain);
      if (admission == Admission.QUEUE_FULL) {
        throw refuser.refuse(chain, limit.get());
      }
      return admission == Admission.AFTER_WAITING;
    }
  }

  private final class PathLane extends Lane {
    final LatencyWatch latency = new LatencyWatch(clock.getAsLong());
  }

  private final class OriginLane extends Lane {
    final BoundedTable<PathLane> paths = new BoundedTable<>(MAX_PATHS, PathLane::new, Lane::worth);
  }

  private final int ceiling;
  private final int maxQueue;
  private final Refuser refuser;
  private final LongSupplier clock;
  private final BoundedTable<OriginLane> origins =
      new BoundedTable<>(MAX_ORIGINS, OriginLane::new, Lane::worth);

  public AdaptiveSlots(int ceiling, int maxQueue, Refuser refuser, LongSupplier clock) {
    this.ceiling = ceiling;
    this.maxQueue = maxQueue;
    this.refuser = refuser;
    this.clock = clock;
  }

  @Override
  public Response run(Request request, Chain chain) {
    OriginLane origin = origins.use(request.url().origin());
    PathLane path = origin.paths.use(PathKey.of(request, chain.call()));
    while (true) {
      boolean waited = path.acquire(chain);
      try {
        waited |= origin.acquire(chain);
        try {
          if (!waited || chain.remainingNanos() >= path.latency.usualNanos()) {
            return send(request, chain, origin, path);
          }
        } finally {
          origin.queue.release();
        }
      } finally {
        path.queue.release();
      }
      // Under lasting overload the oldest waiter is always about to expire. If those were sent, the
      // server would work only on calls that then time out. So this one times out unsent.
      chain.sleep(Duration.ofNanos(chain.remainingNanos()));
    }
  }

  private Response send(Request request, Chain chain, OriginLane origin, PathLane path) {
    long sentAt = clock.getAsLong();
    Response response;
    try {
      response = chain.proceed(request);
    } catch (FetchException e) {
      if (AttemptOutcomes.failedOnTheWire(e)) {
        failed(e, origin, path, sentAt);
      }
      throw e;
    }
    replied(response.status(), origin, path, sentAt);
    return response;
  }

  private void replied(int status, OriginLane origin, PathLane path, long sentAt) {
    long now = clock.getAsLong();
    int onOrigin = origin.queue.active();
    int onPath = Math.min(onOrigin, path.queue.active());
    if (status == 429 || status == 503) {
      path.limit.refused(sentAt, onPath, now);
      if (status == 503 && isBusy(origin, onOrigin)) {
        origin.limit.refused(sentAt, onOrigin, now);
      }
    } else if (status / 100 == 5) {
      if (path.latency.tookLong(now - sentAt)) {
        path.limit.refused(sentAt, onPath, now);
      } else {
        path.limit.failed(sentAt, onPath, now);
      }
    } else {
      if (status < 400
          && path.latency.sample(sentAt, now, path.limit.get(), path.limit.isInUse(onPath))) {
        path.limit.slowed(onPath, now);
      }
      path.limit.succeeded(sentAt, onPath, !path.latency.isSlow());
      origin.limit.succeeded(sentAt, onOrigin, true);
    }
  }

  private void failed(FetchException failure, OriginLane origin, PathLane path, long sentAt) {
    long now = clock.getAsLong();
    int onOrigin = origin.queue.active();
    int onPath = Math.min(onOrigin, path.queue.active());
    if (failure instanceof FetchTimeoutException && path.latency.tookLong(now - sentAt)) {
      path.limit.refused(sentAt, onPath, now);
    } else {
      path.limit.failed(sentAt, onPath, now);
    }
    if (isBusy(origin, onOrigin)) {
      origin.limit.failed(sentAt, onOrigin, now);
    }
  }

  /** A failure while most slots are free says more about its path than about the origin's limit. */
  private static boolean isBusy(OriginLane origin, int inUse) {
    return 2 * inUse >= Math.min(origin.limit.get(), AdaptiveLimit.INITIAL);
  }

  @Override
  public int active() {
    List<Lane> lanes = new ArrayList<>();
    origins.forEach((name, origin) -> lanes.add(origin));
    return lanes.stream().mapToInt(lane -> lane.queue.active()).sum();
  }

  @Override
  public int queued() {
    List<Lane> lanes = new ArrayList<>();
    origins.forEach(
        (name, origin) -> {
          lanes.add(origin);
          origin.paths.forEach((key, path) -> lanes.add(path));
        });
    return lanes.stream().mapToInt(lane -> lane.queue.queued()).sum();
  }

  /** An origin can have no more attempts than the limits of its paths add up to. */
  @Override
  public Map<String, Integer> limits() {
    Map<String, Integer> limits = new TreeMap<>();
    origins.forEach(
        (name, origin) -> {
          List<Lane> paths = new ArrayList<>();
          origin.paths.forEach((key, path) -> paths.add(path));
          limits.put(
              name,
              (int)
                  Math.min(
                      origin.limit.get(),
                      paths.stream().mapToLong(path -> path.limit.get()).sum()));
        });
    return limits;
  }
}
