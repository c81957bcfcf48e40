package dev.loomfetch.plugin;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.RateLimitedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.BoundedTable;
import dev.loomfetch.plugin.internal.Callbacks;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.limit.TokenQueue;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Limits how often attempts start, with a token bucket. Retries and hedges take a token each.
 *
 * {@snippet :
 * RateLimit quota = RateLimit.of(50, Duration.ofSeconds(1));
 * FetchClient api = FetchClient.builder().plugin(quota).build();
 * }
 *
 * <p>An attempt that finds no token waits for one, first in and first out. If its token would not
 * come before the deadline, or within {@link Builder#maxWait}, it fails at once with {@link
 * RateLimitedException}. A waiter that is aborted takes no token, and those behind it move up.
 *
 * <p>The rate holds on the wire: attempts that pile up in a {@link Bulkhead} are spaced out again
 * as they leave it.
 */
public final class RateLimit implements Plugin {
  /** The plugin's name. */
  public static final String NAME = "rate-limit";

  private static final int MAX_ORIGINS = 10_000;

  private final long maxWaitNanos;
  private final @Nullable Consumer<? super PendingRequest> onRefuse;
  private final LongAdder refused = new LongAdder();
  private final BoundedTable<TokenQueue> byOrigin;

  /** Null if each origin has its own. */
  private final @Nullable TokenQueue shared;

  private RateLimit(Builder from) {
    double nanosPerToken = (double) from.periodNanos / from.permits;
    int burst = from.burst == 0 ? from.permits : from.burst;
    LongSupplier clock = from.clock;
    maxWaitNanos = from.maxWaitNanos;
    onRefuse = from.onRefuse;
    byOrigin =
        new BoundedTable<>(
            MAX_ORIGINS, () -> new TokenQueue(nanosPerToken, burst, clock), TokenQueue::worth);
    shared = from.perOrigin ? null : new TokenQueue(nanosPerToken, burst, clock);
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
    AtomicInteger queued = new AtomicInteger(shared == null ? 0 : shared.queued());
    byOrigin.forEach((origin, queue) -> queued.addAndGet(queue.queued()));
    return queued.get();
  }

  /** Returns how many attempts have been refused. */
  public long refused() {
    return refused.sum();
  }

  int laneCount() {
    return byOrigin.size();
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
    TokenQueue queue = queueFor(request);
    refuseUnlessGranted(queue.acquire(chain, maxWaitNanos), chain);
    return queue.send(
        request, chain, () -> refuseUnlessGranted(queueFor(request).pace(chain), chain));
  }

  private TokenQueue queueFor(Request request) {
    return shared != null ? shared : byOrigin.use(request.url().origin());
  }

  private void refuseUnlessGranted(long waitNanos, Chain chain) {
    if (waitNanos != TokenQueue.GRANTED) {
      // A call that is already aborted or out of time fails as that, and is no refusal.
      chain.sleep(Duration.ZERO);
      refused.increment();
      Callbacks.tell(onRefuse, chain.call(), "onRefuse");
      throw new RateLimitedException(Duration.ofNanos(waitNanos));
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
     * origins, one that has no waiter and was not used lately is forgotten, and so starts full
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
