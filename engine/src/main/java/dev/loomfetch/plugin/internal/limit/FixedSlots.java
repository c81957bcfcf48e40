package dev.loomfetch.plugin.internal.limit;

import dev.loomfetch.Plugin.Chain;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.limit.PermitQueue.Admission;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentSkipListMap;

/** A number of slots that the user chose, for all origins together or for each. */
public final class FixedSlots implements Slots {
  private final int maxConcurrent;
  private final int maxQueue;
  private final boolean perOrigin;
  private final Refuser refuser;
  private final PermitQueue shared;

  /** A skip list, since entries come and go with each call and a hash map would lock for that. */
  private final Map<String, PermitQueue> byOrigin = new ConcurrentSkipListMap<>();

  public FixedSlots(int maxConcurrent, int maxQueue, boolean perOrigin, Refuser refuser) {
    this.maxConcurrent = maxConcurrent;
    this.maxQueue = maxQueue;
    this.perOrigin = perOrigin;
    this.refuser = refuser;
    shared = new PermitQueue(() -> maxConcurrent, maxQueue);
  }

  @Override
  public Response run(Request request, Chain chain) {
    String origin = request.url().origin();
    while (true) {
      PermitQueue queue = perOrigin ? byOrigin.computeIfAbsent(origin, key -> newQueue()) : shared;
      Admission admission = acquire(origin, queue, chain);
      if (admission == Admission.RETIRED) {
        byOrigin.remove(origin, queue);
      } else if (admission == Admission.AFTER_WAITING && isTooLate(queue, chain)) {
        // The slot goes to a waiter who can still use it, and this one times out unsent.
        release(origin, queue);
        chain.sleep(Duration.ofNanos(chain.remainingNanos()));
      } else {
        return send(request, chain, origin, queue, admission);
      }
    }
  }

  /** A call that has spent little of its time is always tried, whatever others have needed. */
  private static boolean isTooLate(PermitQueue queue, Chain chain) {
    long remainingNanos = chain.remainingNanos();
    return queue.queued() > 0
        && remainingNanos < queue.needed.nanos()
        && remainingNanos < chain.call().age().toNanos();
  }

  private Response send(
      Request request, Chain chain, String origin, PermitQueue queue, Admission admission) {
    boolean heldByStream = false;
    try {
      Response response =
          admission == Admission.AT_ONCE
              ? chain.proceed(request)
              : queue.needed.learnFrom(() -> chain.proceed(request));
      if (!response.isBuffered()) {
        heldByStream = true;
        response.onClose(() -> release(origin, queue));
      }
      return response;
    } finally {
      if (!heldByStream) {
        release(origin, queue);
      }
    }
  }

  private Admission acquire(String origin, PermitQueue queue, Chain chain) {
    Admission admission;
    try {
      admission = queue.acquire(chain);
    } catch (Throwable e) {
      forgetIfIdle(origin, queue);
      throw e;
    }
    if (admission == Admission.QUEUE_FULL) {
      throw refuser.refuse(chain, maxConcurrent);
    }
    return admission;
  }

  private PermitQueue newQueue() {
    return new PermitQueue(() -> maxConcurrent, maxQueue);
  }

  private void release(String origin, PermitQueue queue) {
    queue.release();
    forgetIfIdle(origin, queue);
  }

  private void forgetIfIdle(String origin, PermitQueue queue) {
    if (perOrigin && queue.retireIfIdle()) {
      byOrigin.remove(origin, queue);
    }
  }

  @Override
  public int active() {
    return shared.active() + byOrigin.values().stream().mapToInt(PermitQueue::active).sum();
  }

  @Override
  public int queued() {
    return shared.queued() + byOrigin.values().stream().mapToInt(PermitQueue::queued).sum();
  }

  @Override
  public Map<String, Integer> limits() {
    Map<String, Integer> limits = new TreeMap<>();
    byOrigin.keySet().forEach(origin -> limits.put(origin, maxConcurrent));
    return limits;
  }
}
