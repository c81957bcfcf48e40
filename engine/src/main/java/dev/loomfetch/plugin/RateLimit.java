package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.RateLimitedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.Callbacks;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.limit.TokenBucket;
import java.time.Duration;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.SequencedMap;
import java.util.SequencedSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Limits how often attempts start, with a token bucket. Retries and hedges take a token each.
 *
 * <p>An attempt that finds no token waits for one, first in and first out. If its token would not
 * come before the deadline, or within {@link Builder#maxWait}, it fails at once with {@link
 * RateLimitedException}. A waiter that is aborted takes no token, and those behind it move up.
 */
public final class RateLimit implements Plugin {
  /** The plugin's name. */
  public static final String NAME = "rate-limit";

  private static final int MAX_ORIGINS = 10_000;

  /** How late a waiter may wake without the tokens that fell due meanwhile being lost. */
  private static final long LATE_WAKE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  /** A bucket and its waiters. Only the first waits for a token; each other waits to be first. */
  private static final class Lane {
    final TokenBucket bucket;
    final SequencedSet<CompletableFuture<Boolean>> queue = new LinkedHashSet<>();

    Lane(TokenBucket bucket) {
      this.bucket = bucket;
    }

    void refill(long now) {
      bucket.refill(now, queue.isEmpty() ? 0 : LATE_WAKE_NANOS);
    }
  }

  private final double nanosPerToken;
  private final int burst;
  private final long maxWaitNanos;
  private final boolean perOrigin;
  private final @Nullable Consumer<? super PendingRequest> onRefuse;
  private final LongSupplier clock;
  private final LongAdder refused = new LongAdder();

  // The monitor of `lanes`, which are in order of use, guards each lane and `queued`. It settles
  // who gets a token, and that a queue always has exactly one waiter that knows it is first.
  private final SequencedMap<String, Lane> lanes = new LinkedHashMap<>(16, 0.75f, true);
  private int queued;

  private RateLimit(Builder from) {
    nanosPerToken = (double) from.periodNanos / from.permits;
    burst = from.burst == 0 ? from.permits : from.burst;
    maxWaitNanos = from.maxWaitNanos;
    perOrigin = from.perOrigin;
    onRefuse = from.onRefuse;
    clock = from.clock;
  }

  /**
   * Returns a limit for the whole client that waits within the deadline; see {@link Builder#rate}.
   */
  public static RateLimit of(int permits, Duration period) {
    return builder().rate(permits, period).build();
  }

  /** Starts a limit. A bad or missing setting is an {@link IllegalArgumentException}. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns how many attempts wait for a token, over all origins. */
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
    return RATE_LIMIT;
  }

  @Override
  public Response intercept(Request request, Chain chain) {
    acquire(perOrigin ? request.url().origin() : "", chain);
    return chain.proceed(request);
  }

  private void acquire(String key, Chain chain) {
    Lane lane;
    long waitNanos;
    long remainingNanos = chain.remainingNanos();
    CompletableFuture<Boolean> turn = null;
    synchronized (lanes) {
      lane = refilledLane(key);
      if (lane.queue.isEmpty() && lane.bucket.tryTake()) {
        return;
      }
      waitNanos = lane.bucket.nanosUntil(lane.queue.size() + 1);
      if (waitNanos <= maxWaitNanos && waitNanos < remainingNanos) {
        turn =
            lane.queue.isEmpty()
                ? CompletableFuture.completedFuture(true)
                : new CompletableFuture<>();
        lane.queue.add(turn);
        queued++;
      }
    }
    if (turn == null) {
      // A call that is already aborted or out of time fails as that, and is no refusal.
      chain.sleep(Duration.ZERO);
      refused.increment();
      Callbacks.tell(onRefuse, chain.call(), "onRefuse");
      throw new RateLimitedException(Duration.ofNanos(waitNanos));
    }
    try {
      chain.await(turn);
      for (long left = takeOrTimeLeft(lane); left > 0; left = takeOrTimeLeft(lane)) {
        chain.sleep(Duration.ofNanos(left));
      }
    } finally {
      leaveQueue(lane, turn);
    }
  }

  private long takeOrTimeLeft(Lane lane) {
    synchronized (lanes) {
      lane.refill(clock.getAsLong());
      return lane.bucket.tryTake() ? 0 : Math.max(1, lane.bucket.nanosUntil(1));
    }
  }

  @SuppressWarnings("CollectionUndefinedEquality") // Identity is what is meant.
  private void leaveQueue(Lane lane, CompletableFuture<Boolean> turn) {
    CompletableFuture<Boolean> first;
    synchronized (lanes) {
      lane.queue.remove(turn);
      queued--;
      if (lane.queue.isEmpty()) {
        return;
      }
      first = lane.queue.getFirst();
    }
    first.complete(true);
  }

  private Lane refilledLane(String key) {
    long now = clock.getAsLong();
    Lane lane = lanes.get(key);
    if (lane == null) {
      makeRoom(now);
      lane = new Lane(new TokenBucket(nanosPerToken, burst, now));
      lanes.put(key, lane);
    }
    lane.refill(now);
    return lane;
  }

  /** Forgets the least recently used buckets: full ones, which loses nothing, and any too many. */
  private void makeRoom(long now) {
    Iterator<Lane> oldestFirst = lanes.values().iterator();
    while (oldestFirst.hasNext()) {
      Lane lane = oldestFirst.next();
      if (lane.queue.isEmpty()) {
        lane.refill(now);
        if (!lane.bucket.isFull() && lanes.size() < MAX_ORIGINS) {
          return;
        }
        oldestFirst.remove();
      }
    }
  }

  /** Builds a limit. */
  public static final class Builder {
    private int permits;
    private long periodNanos;
    private int burst;
    private long maxWaitNanos = Long.MAX_VALUE;
    private boolean perOrigin;
    private @Nullable Consumer<? super PendingRequest> onRefuse;
    private LongSupplier clock = System::nanoTime;

    private Builder() {}

    /**
     * Adds {@code permits} tokens, at least 1, evenly over each {@code period}. It has no default.
     */
    public Builder rate(int permits, Duration period) {
      SettingChecks.atLeast(1, permits, "rate's permits");
      periodNanos = SettingChecks.positiveNanos(period, "rate's period");
      this.permits = permits;
      return this;
    }

    /**
     * Sets the bucket's size: how many attempts can start at once after a quiet time. The default
     * is one period's permits, and 1 spaces all attempts evenly. The bucket starts full.
     */
    public Builder burst(int burst) {
      this.burst = SettingChecks.atLeast(1, burst, "burst");
      return this;
    }

    /**
     * Sets the longest wait for a token; zero refuses at once. By default only the deadline does.
     */
    public Builder maxWait(Duration maxWait) {
      maxWaitNanos = SettingChecks.nanos(maxWait, "maxWait");
      return this;
    }

    /**
     * Sets whether each origin has a bucket of its own; by default all share one. Past 10,000
     * origins, the least recently used one that has no waiter is forgotten, and so starts full
     * again.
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

    Builder clock(LongSupplier nanoTime) {
      clock = nanoTime;
      return this;
    }

    /** Returns a new limit. */
    public RateLimit build() {
      if (permits == 0) {
        throw new IllegalArgumentException("rate must be set for a RateLimit");
      }
      return new RateLimit(this);
    }
  }
}
