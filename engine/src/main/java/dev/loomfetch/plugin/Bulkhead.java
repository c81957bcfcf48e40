package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.BulkheadFullException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.Callbacks;
import dev.loomfetch.plugin.internal.SettingChecks;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.SequencedSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Limits how many attempts run at once. Others wait their turn, first in and first out, until their
 * deadline or an abort; when the queue is full too, they fail with {@link BulkheadFullException}.
 *
 * <p>A slot is held for one attempt, so not during a retry's wait. A streamed response holds its
 * slot until it has been read to the end or closed.
 */
public final class Bulkhead implements Plugin {
  /** The plugin's name. */
  public static final String NAME = "bulkhead";

  private static final class Lane {
    final String key;
    final SequencedSet<CompletableFuture<Boolean>> queue = new LinkedHashSet<>();
    int running;

    Lane(String key) {
      this.key = key;
    }
  }

  private final int maxConcurrent;
  private final int maxQueue;
  private final boolean perOrigin;
  private final @Nullable Consumer<? super PendingRequest> onRefuse;
  private final LongAdder refused = new LongAdder();

  // The monitor of `lanes` guards all below and each lane. It settles a slot being handed to a
  // waiter against that waiter giving up: whoever takes the waiter out of the queue decides.
  private final Map<String, Lane> lanes = new HashMap<>();
  private int active;
  private int queued;

  private Bulkhead(Builder from) {
    maxConcurrent = from.maxConcurrent;
    maxQueue = from.maxQueue;
    perOrigin = from.perOrigin;
    onRefuse = from.onRefuse;
  }

  /** Returns a bulkhead for the whole client, with at least one slot and a queue of 0 or more. */
  public static Bulkhead of(int maxConcurrent, int maxQueue) {
    return builder().maxConcurrent(maxConcurrent).maxQueue(maxQueue).build();
  }

  /** Starts a bulkhead. A bad or missing setting is an {@link IllegalArgumentException}. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns how many slots are taken, over all origins. */
  public int active() {
    synchronized (lanes) {
      return active;
    }
  }

  /** Returns how many attempts wait for a slot, over all origins. */
  public int queued() {
    synchronized (lanes) {
      return queued;
    }
  }

  /** Returns how many attempts have been refused. */
  public long refused() {
    return refused.sum();
  }

  int laneCount() {
    synchronized (lanes) {
      return lanes.size();
    }
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public int order() {
    return BULKHEAD;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    Lane lane = acquire(perOrigin ? request.url().origin() : "", chain);
    boolean heldByStream = false;
    try {
      Response response = chain.proceed(request);
      if (!response.isBuffered()) {
        heldByStream = true;
        response.onClose(() -> release(lane));
      }
      return response;
    } finally {
      if (!heldByStream) {
        release(lane);
      }
    }
  }

  private Lane acquire(String key, Chain chain) {
    Lane lane;
    CompletableFuture<Boolean> turn = null;
    synchronized (lanes) {
      lane = lanes.computeIfAbsent(key, Lane::new);
      if (lane.running < maxConcurrent) {
        lane.running++;
        active++;
        return lane;
      }
      if (lane.queue.size() < maxQueue) {
        turn = new CompletableFuture<>();
        lane.queue.add(turn);
        queued++;
      }
    }
    if (turn == null) {
      refused.increment();
      Callbacks.tell(onRefuse, chain.call(), "onRefuse");
      throw new BulkheadFullException(maxConcurrent, maxQueue);
    }
    try {
      chain.await(turn);
      return lane;
    } catch (Throwable e) {
      if (!leaveQueue(lane, turn)) {
        release(lane);
      }
      throw e;
    }
  }

  /** Returns false if the waiter had already been given a slot. */
  @SuppressWarnings("CollectionUndefinedEquality") // Identity is what is meant.
  private boolean leaveQueue(Lane lane, CompletableFuture<Boolean> turn) {
    synchronized (lanes) {
      boolean wasWaiting = lane.queue.remove(turn);
      if (wasWaiting) {
        queued--;
      }
      return wasWaiting;
    }
  }

  /** Hands the slot straight to the oldest waiter, so that a newcomer cannot overtake. */
  private void release(Lane lane) {
    CompletableFuture<Boolean> next;
    synchronized (lanes) {
      if (lane.queue.isEmpty()) {
        active--;
        if (--lane.running == 0 && perOrigin) {
          lanes.remove(lane.key);
        }
        return;
      }
      next = lane.queue.removeFirst();
      queued--;
    }
    next.complete(true);
  }

  /** Builds a bulkhead. */
  public static final class Builder {
    private int maxConcurrent;
    private int maxQueue;
    private boolean perOrigin;
    private @Nullable Consumer<? super PendingRequest> onRefuse;

    private Builder() {}

    /** Sets the number of slots, at least 1. It has no default. */
    public Builder maxConcurrent(int maxConcurrent) {
      this.maxConcurrent = SettingChecks.atLeast(1, maxConcurrent, "maxConcurrent");
      return this;
    }

    /** Sets how many attempts may wait; with the default of 0, none does. */
    public Builder maxQueue(int maxQueue) {
      this.maxQueue = SettingChecks.atLeast(0, maxQueue, "maxQueue");
      return this;
    }

    /**
     * Sets whether each origin has slots and a queue of its own; by default all share them. Nothing
     * is kept for an origin with no attempt under way.
     */
    public Builder perOrigin(boolean perOrigin) {
      this.perOrigin = perOrigin;
      return this;
    }

    /** Sets what hears of each refusal, on the attempt's thread. What it throws is logged. */
    public Builder onRefuse(Consumer<? super PendingRequest> callback) {
      onRefuse = requireNonNull(callback, "onRefuse");
      return this;
    }

    /** Returns a new bulkhead, with every slot free. */
    public Bulkhead build() {
      if (maxConcurrent == 0) {
        throw new IllegalArgumentException("maxConcurrent must be set for a Bulkhead");
      }
      return new Bulkhead(this);
    }
  }
}
