package dev.loomfetch.plugin;

import dev.loomfetch.Attribute;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.plugin.internal.SettingChecks;
import dev.loomfetch.plugin.internal.limit.TokenBucket;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Holds retries and hedges to a share of recent calls, so that they cannot multiply the load on a
 * server that is already failing. Give it to {@link Retry.Builder#budget}, {@link
 * Hedge.Builder#budget} or both; a call that passes both counts once.
 *
 * {@snippet :
 * RetryBudget budget = RetryBudget.builder().share(0.1).build();
 * Hedge hedge = Hedge.builder().delay(Duration.ofMillis(50)).budget(budget).build();
 * Retry retry = Retry.builder().budget(budget).build();
 * }
 *
 * <p>Each call earns a fraction of an extra attempt, and only the earnings of the most recent calls
 * are kept. A small floor, which refills with time, lets a quiet client retry too. When both are
 * spent, the call keeps the outcome that it has.
 */
public final class RetryBudget {
  private static final long ONE_ATTEMPT = 1_000_000;
  private static final int FLOOR_SAVED_SECONDS = 10;

  private final long perCall;
  private final long mostSaved;
  private final LongSupplier clock;
  private final Attribute<Boolean> counted = Attribute.named("counted by a retry budget");
  private final AtomicLong saved = new AtomicLong();
  private final LongAdder refused = new LongAdder();
  private final @Nullable TokenBucket floor;

  private RetryBudget(Builder from) {
    perCall = Math.round(from.share * ONE_ATTEMPT);
    mostSaved = Math.max(ONE_ATTEMPT, perCall * from.recentCalls);
    clock = from.clock;
    floor =
        from.floorPerSecond == 0
            ? null
            : new TokenBucket(
                1e9 / from.floorPerSecond,
                Math.max(1, from.floorPerSecond * FLOOR_SAVED_SECONDS),
                clock.getAsLong());
  }

  /** Returns a budget of 20% of the last 100 calls, with a floor of one attempt a second. */
  public static RetryBudget create() {
    return builder().build();
  }

  /** Starts from the default budget. A bad setting is an {@link IllegalArgumentException}. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns how many retries and hedges the budget has refused. */
  public long refused() {
    return refused.sum();
  }

  void earn(PendingRequest call) {
    if (saved.get() < mostSaved && call.attribute(counted).isEmpty()) {
      call.setAttribute(counted, true);
      saved.updateAndGet(now -> Math.min(mostSaved, now + perCall));
    }
  }

  boolean trySpend() {
    if (saved.getAndUpdate(now -> now >= ONE_ATTEMPT ? now - ONE_ATTEMPT : now) >= ONE_ATTEMPT) {
      return true;
    }
    if (floor != null && floor.tryTake(clock.getAsLong(), 0)) {
      return true;
    }
    refused.increment();
    return false;
  }

  /** Builds a budget. */
  public static final class Builder {
    private double share = 0.2;
    private int recentCalls = 100;
    private double floorPerSecond = 1;
    private LongSupplier clock = System::nanoTime;

    private Builder() {}

    /** Sets the extra attempts that a call earns, above 0 and at most 1; the default is 0.2. */
    public Builder share(double share) {
      this.share = SettingChecks.share(share, "share");
      return this;
    }

    /**
     * Sets how many calls' earnings can be saved up; the default is 100, which allows a burst of 20
     * retries at the default share.
     */
    public Builder recentCalls(int recentCalls) {
      this.recentCalls = SettingChecks.atLeast(1, recentCalls, "recentCalls");
      return this;
    }

    /**
     * Sets the extra attempts a second that are allowed beyond the share; ten seconds' worth can be
     * saved up. The default is 1, and 0 removes the floor.
     */
    public Builder floorPerSecond(double floorPerSecond) {
      if (!(floorPerSecond >= 0 && Double.isFinite(floorPerSecond))) {
        throw new IllegalArgumentException(
            "floorPerSecond must be zero or more, and finite: " + floorPerSecond);
      }
      this.floorPerSecond = floorPerSecond;
      return this;
    }

    Builder clock(LongSupplier nanoTime) {
      clock = nanoTime;
      return this;
    }

    /** Returns a new budget, which shares nothing with any other. */
    public RetryBudget build() {
      return new RetryBudget(this);
    }
  }
}
