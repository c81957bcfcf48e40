package dev.loomfetch.plugin.internal.limit;

import dev.loomfetch.Plugin.Chain;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.limit.PermitQueue.Admission;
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
    PermitQueue queue = acquire(origin, chain);
    boolean heldByStream = false;
    try {
      Response response = chain.proceed(request);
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

  private PermitQueue acquire(String origin, Chain chain) {
    while (true) {
      PermitQueue queue = perOrigin ? byOrigin.computeIfAbsent(origin, key -> newQueue()) : shared;
      Admission admission;
      try {
        admission = queue.acquire(chain);
      } catch (Throwable e) {
        forgetIfIdle(origin, queue);
        throw e;
      }
      if (admission == Admission.QUEUE_FULL) {
        throw refuser.refuse(chain, maxConcurrent);
      } else if (admission != Admission.RETIRED) {
        return queue;
      }
      byOrigin.remove(origin, queue);
    }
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
