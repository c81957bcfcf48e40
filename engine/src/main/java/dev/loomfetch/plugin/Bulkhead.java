package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.BulkheadFullException;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.Callbacks;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.limit.AdaptiveSlots;
import dev.loomfetch.plugin.internal.limit.FixedSlots;
import dev.loomfetch.plugin.internal.limit.Slots;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Limits how many attempts run at once. Others wait their turn, first in and first out, until their
 * deadline or an abort; when the queue is full too, they fail with {@link BulkheadFullException}.
 *
 * {@snippet :
 * Bulkhead bulkhead = Bulkhead.of(20, 100); // 20 at once, and 100 waiting
 * FetchClient api = FetchClient.builder().plugin(bulkhead).build();
 * }
 *
 * <p>A slot is held for one attempt, so not during a retry's wait. A streamed response holds its
 * slot until it has been read to the end or closed.
 */
public final class Bulkhead implements Plugin {
  /** The plugin's name. */
  public static final String NAME = "bulkhead";

  private static final int ADAPTIVE_QUEUE = 10_000;

  private final int maxQueue;
  private final @Nullable Consumer<? super PendingRequest> onRefuse;
  private final LongAdder refused = new LongAdder();
  private final Slots slots;

  private Bulkhead(Builder from) {
    maxQueue = from.maxQueue >= 0 ? from.maxQueue : from.adaptive ? ADAPTIVE_QUEUE : 0;
    onRefuse = from.onRefuse;
    slots =
        from.adaptive
            ? new AdaptiveSlots(
                from.maxConcurrent == 0 ? Integer.MAX_VALUE : from.maxConcurrent,
                maxQueue,
                this::refuse,
                from.clock)
            : new FixedSlots(from.maxConcurrent, maxQueue, from.perOrigin, this::refuse);
  }

  /** Returns a bulkhead for the whole client, with at least one slot and a queue of 0 or more. */
  public static Bulkhead of(int maxConcurrent, int maxQueue) {
    return builder().maxConcurrent(maxConcurrent).maxQueue(maxQueue).build();
  }

  /**
   * Returns a bulkhead that finds its own limits, for each origin and for each path on it. They
   * start at 20, grow while they are in use and replies are good, and shrink on refusals, timeouts
   * and rising latency. A stream gives its slot back at its headers, since the number of open
   * streams says nothing of a server's load.
   */
  public static Bulkhead adaptive() {
    return builder().adaptive(true).build();
  }

  /** Starts a bulkhead. A bad or missing setting is an {@link IllegalArgumentException}. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns how many slots are taken, over all origins. */
  public int active() {
    return slots.active();
  }

  /** Returns how many attempts wait for a slot, over all origins. */
  public int queued() {
    return slots.queued();
  }

  /** Returns how many attempts have been refused. */
  public long refused() {
    return refused.sum();
  }

  /**
   * Returns the present limit of each origin, sorted by origin. A fixed bulkhead knows only origins
   * that have an attempt under way, and only if it is {@link Builder#perOrigin}.
   */
  public Map<String, Integer> limits() {
    return Collections.unmodifiableMap(slots.limits());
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
    return slots.run(request, chain);
  }

  private BulkheadFullException refuse(Chain chain, int limit) {
    refused.increment();
    Callbacks.tell(onRefuse, chain.call(), "onRefuse");
    return new BulkheadFullException(limit, maxQueue);
  }

  /** Builds a bulkhead. */
  public static final class Builder {
    private int maxConcurrent;
    private int maxQueue = -1;
    private boolean adaptive;
    private LongSupplier clock = System::nanoTime;
    private boolean perOrigin;
    private @Nullable Consumer<? super PendingRequest> onRefuse;

    private Builder() {}

    /**
     * Sets the number of slots, at least 1. It has no default, except that an adaptive bulkhead
     * takes it as a ceiling and needs none.
     */
    public Builder maxConcurrent(int maxConcurrent) {
      this.maxConcurrent = SettingChecks.atLeast(1, maxConcurrent, "maxConcurrent");
      return this;
    }

    /**
     * Sets how many attempts may wait; the default is 0, or 10,000 in each queue of an adaptive
     * bulkhead.
     */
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

    /** Sets whether it is {@link Bulkhead#adaptive()}, and so per origin; the default is false. */
    public Builder adaptive(boolean adaptive) {
      this.adaptive = adaptive;
      return this;
    }

    Builder clock(LongSupplier nanoTime) {
      clock = nanoTime;
      return this;
    }

    /** Sets what hears of each refusal, on the attempt's thread. What it throws is logged. */
    public Builder onRefuse(Consumer<? super PendingRequest> callback) {
      onRefuse = requireNonNull(callback, "onRefuse");
      return this;
    }

    /** Returns a new bulkhead, with every slot free. */
    public Bulkhead build() {
      if (maxConcurrent == 0 && !adaptive) {
        throw new IllegalArgumentException("maxConcurrent must be set for a Bulkhead");
      }
      return new Bulkhead(this);
    }
  }
}
