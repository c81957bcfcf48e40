package dev.loomfetch.plugin.internal.limit;

import dev.loomfetch.Plugin.Chain;
import dev.loomfetch.Plugin.Gate;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.BoundedTable.Worth;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongSupplier;

/**
 * One rate and the attempts that wait for it. Only the first waiter waits for a token; each other
 * waits to be first.
 *
 * <p>A token is taken before the bulkhead, so that its waiter holds no slot. But twenty attempts
 * that got their tokens one by one can pile up in the bulkhead's queue and then leave together. So
 * a second bucket of the same rate paces attempts as they leave. Without such a pile it never
 * waits.
 */
public final class TokenQueue {
  /** What {@link #acquire} and {@link #pace} return when the attempt may go on. */
  public static final long GRANTED = -1;

  /** How late a waiter may wake without the tokens that fell due meanwhile being lost. */
  private static final long LATE_WAKE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private final TokenBucket entering;
  private final TokenBucket leaving;
  private final NeededTime needed = new NeededTime();
  private final LongSupplier clock;
  private final Queue<CompletableFuture<Boolean>> turns = new ConcurrentLinkedQueue<>();
  private final AtomicInteger queued = new AtomicInteger();

  /**
   * Counts a waiter only once it has its place. Whoever sees it counted and then calls is behind
   * it.
   */
  private final AtomicInteger inLine = new AtomicInteger();

  public TokenQueue(double nanosPerToken, int burst, LongSupplier clock) {
    long now = clock.getAsLong();
    entering = new TokenBucket(nanosPerToken, burst, now);
    leaving = new TokenBucket(nanosPerToken, burst + LATE_WAKE_NANOS / nanosPerToken, now);
    this.clock = clock;
  }

  /** Waits for a token. Returns {@link #GRANTED}, or at once the wait that would be too long. */
  public long acquire(Chain chain, long maxWaitNanos) {
    long now = clock.getAsLong();
    if (queued.get() == 0 && entering.tryTake(now, 0)) {
      return GRANTED;
    }
    long remainingNanos = chain.remainingNanos();
    long latestNanos = remainingNanos - Math.min(needed.nanos(), remainingNanos / 2);
    int ahead;
    do {
      ahead = queued.get();
      long waitNanos = entering.nanosUntil(ahead + 1, now);
      if (waitNanos > maxWaitNanos || waitNanos >= (ahead == 0 ? remainingNanos : latestNanos)) {
        return waitNanos;
      }
    } while (!queued.compareAndSet(ahead, ahead + 1));
    waitInLine(chain);
    return GRANTED;
  }

  @SuppressWarnings("CollectionUndefinedEquality") // Identity is what is meant.
  private void waitInLine(Chain chain) {
    CompletableFuture<Boolean> turn = new CompletableFuture<>();
    turns.add(turn);
    inLine.incrementAndGet();
    try {
      wakeFirst();
      chain.await(turn);
      while (!entering.tryTake(clock.getAsLong(), LATE_WAKE_NANOS)) {
        chain.sleep(Duration.ofNanos(Math.max(1, entering.nanosUntil(1, clock.getAsLong()))));
      }
    } finally {
      turns.remove(turn);
      queued.decrementAndGet();
      inLine.decrementAndGet();
      wakeFirst();
    }
  }

  /** Runs after every change to the queue, so whoever is first has always been told. */
  private void wakeFirst() {
    CompletableFuture<Boolean> first = turns.peek();
    if (first != null) {
      first.complete(true);
    }
  }

  /** Holds back an attempt that is about to leave, if need be. Returns as {@link #acquire} does. */
  public long pace(Chain chain) {
    long now = clock.getAsLong();
    if (leaving.tryTake(now, 0)) {
      return GRANTED;
    }
    long remainingNanos = chain.remainingNanos();
    long waitNanos = leaving.reserve(now, remainingNanos);
    if (waitNanos > remainingNanos) {
      return waitNanos;
    }
    chain.sleep(Duration.ofNanos(waitNanos));
    return GRANTED;
  }

  /**
   * Runs an attempt that has its token. While others wait, it shows how much time they will need.
   */
  public Response send(Request request, Chain chain, Gate gate) {
    return queued.get() == 0
        ? chain.proceed(request, gate)
        : needed.learnFrom(() -> chain.proceed(request, gate));
  }

  public int queued() {
    return inLine.get();
  }

  public Worth worth() {
    if (queued.get() > 0) {
      return Worth.IN_USE;
    }
    long now = clock.getAsLong();
    return entering.isFull(now) && leaving.isFull(now) ? Worth.NOTHING : Worth.SOMETHING;
  }
}
