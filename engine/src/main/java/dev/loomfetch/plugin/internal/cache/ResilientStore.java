package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.FetchException;
import dev.loomfetch.Plugin;
import dev.loomfetch.spi.CacheStore;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a slow or failing store away from calls.
 *
 * <p>Each operation runs on its own virtual thread under the store timeout, however long its caller
 * waits. The first to fail marks the store as down, and calls then skip it. One background thread
 * tries it again and delivers the removals that are pending. It then waits a little longer, so that
 * other processes can deliver theirs before this one trusts an entry.
 */
public final class ResilientStore {
  private static final System.Logger LOG = System.getLogger("dev.loomfetch.cache");
  private static final long RETRY_MILLIS = 100;
  private static final long GRACE_MILLIS = 500;
  private static final long WARNING_GAP_NANOS = TimeUnit.MINUTES.toNanos(1);
  private static final int BATCH = 500;
  private static final int MOST_STUCK_PROBES = 8;

  interface Query<T> {
    T ask(CacheStore store) throws IOException;
  }

  interface Command {
    void run(CacheStore store) throws IOException;
  }

  private final CacheStore store;
  private final long timeoutNanos;
  private final PendingInvalidations pending = new PendingInvalidations();
  private final AtomicBoolean down = new AtomicBoolean();
  private final CompletableFuture<Boolean> closing = new CompletableFuture<>();
  private final CountDownLatch closed = new CountDownLatch(1);
  private final Semaphore probes = new Semaphore(MOST_STUCK_PROBES);
  private final LongAdder failures = new LongAdder();
  private final AtomicLong warnedNanos = new AtomicLong(System.nanoTime() - WARNING_GAP_NANOS);

  public ResilientStore(CacheStore store, long timeoutNanos) {
    this.store = store;
    this.timeoutNanos = timeoutNanos;
  }

  boolean isUp() {
    return !down.get() && !closing.isDone();
  }

  boolean isRemovalPending(String key) {
    return pending.contains(key);
  }

  long failures() {
    return failures.sum();
  }

  /** Returns the answer, or null if the store is down, fails or is too slow for this caller. */
  <T> @Nullable T call(Query<T> query, Plugin.@Nullable Chain chain) {
    if (!isUp()) {
      return null;
    }
    CompletableFuture<T> outcome = new CompletableFuture<>();
    CompletableFuture<T> watched =
        outcome.whenComplete(
            (value, failure) -> {
              if (failure != null) {
                fail(failure);
              }
            });
    start(query, outcome, chain);
    if (chain == null) {
      awaitQuietly(watched, Long.MAX_VALUE);
    } else {
      chain.awaitDone(watched, Duration.ofNanos(chain.remainingNanos() / 2));
    }
    return watched.state() == Future.State.SUCCESS ? watched.resultNow() : null;
  }

  /** Returns whether the command is known to have succeeded. */
  boolean run(Command command, Plugin.@Nullable Chain chain) {
    return call(asQuery(command), chain) != null;
  }

  /** Removes stamps now if it can, and otherwise as soon as the store works. */
  void remove(List<String> keys, Plugin.@Nullable Chain chain) {
    Map<String, Long> removals = pending.add(keys);
    try {
      run(store -> deliver(removals), chain);
    } catch (FetchException writerLeft) {
      // The removal goes on without the writer, whose own outcome is the client's to decide.
    }
  }

  void clear() {
    remove(List.of(StampKeys.EVERYTHING), null);
    if (isUp()) {
      // Freeing the space may be a long scan, so it is neither interrupted nor held against the
      // store.
      FutureTask<Boolean> task = new FutureTask<>(this::freeSpace);
      Thread.ofVirtual().name("loomfetch-cache-clear").start(task);
      awaitQuietly(task, timeoutNanos);
    }
  }

  private boolean freeSpace() {
    try {
      store.clear();
      return true;
    } catch (IOException | RuntimeException e) {
      LOG.log(Level.WARNING, "The cache store could not free its entries; they will expire", e);
      return false;
    }
  }

  void close() {
    if (!closing.complete(true)) {
      return;
    }
    closed.countDown();
    if (pending.size() > BATCH) {
      pending.add(List.of(StampKeys.EVERYTHING));
    }
    if (pending.size() > 0 && !probe(false)) {
      LOG.log(
          Level.WARNING,
          "The cache closed with invalidations that its store never got;"
              + " other processes may serve those entries until they expire");
    }
    store.close();
  }

  private void deliver(Map<String, Long> removals) throws IOException {
    store.removeAll(List.copyOf(removals.keySet()));
    pending.settle(removals);
  }

  /** Completes {@code outcome} within the store timeout, and interrupts a query that is late. */
  private <T> void start(
      Query<T> query, CompletableFuture<T> outcome, Plugin.@Nullable Chain chain) {
    Callable<Boolean> work =
        () -> {
          try {
            return outcome.complete(query.ask(store));
          } catch (IOException | RuntimeException | Error e) {
            return outcome.completeExceptionally(e);
          }
        };
    outcome.orTimeout(timeoutNanos, TimeUnit.NANOSECONDS);
    Future<Boolean> running = chain == null ? startAlone(work) : chain.start(work);
    outcome.whenComplete(
        (value, failure) -> {
          if (failure instanceof TimeoutException) {
            running.cancel(true);
          }
        });
  }

  private static Future<Boolean> startAlone(Callable<Boolean> work) {
    FutureTask<Boolean> task = new FutureTask<>(work);
    Thread.ofVirtual().name("loomfetch-cache-store").start(task);
    return task;
  }

  private void fail(Throwable failure) {
    failures.increment();
    if (!closing.isDone() && down.compareAndSet(false, true)) {
      Thread.ofVirtual().name("loomfetch-cache-recovery").start(() -> recover(failure));
    }
  }

  private void recover(Throwable failure) {
    boolean warned = warn(failure);
    try {
      do {
        while (!probe(true)) {
          if (closed.await(RETRY_MILLIS, TimeUnit.MILLISECONDS)) {
            return;
          }
        }
        if (closed.await(GRACE_MILLIS, TimeUnit.MILLISECONDS)) {
          return;
        }
      } while (!probe(true));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    down.set(false);
    // A writer that saw the store as down just before this line left its removal undelivered.
    if (pending.size() > 0 && !probe(true)) {
      fail(failure);
    } else if (warned) {
      LOG.log(Level.INFO, "The cache store works again");
    }
  }

  private boolean warn(Throwable failure) {
    long now = System.nanoTime();
    if (now - warnedNanos.get() < WARNING_GAP_NANOS) {
      return false;
    }
    warnedNanos.set(now);
    if (failure instanceof TimeoutException) {
      LOG.log(
          Level.WARNING,
          "The cache store gave no answer in "
              + TimeUnit.NANOSECONDS.toMillis(timeoutNanos)
              + "ms (storeTimeout), and is bypassed until it works again");
    } else {
      LOG.log(
          Level.WARNING, "The cache store failed, and is bypassed until it works again", failure);
    }
    return true;
  }

  /** Delivers what is pending now, or its first batch, and returns whether the store worked. */
  private boolean probe(boolean whole) {
    // Taken once, so that a steady flow of new writes cannot keep this going.
    List<Map.Entry<String, Long>> removals =
        List.copyOf(pending.some(whole ? Integer.MAX_VALUE : BATCH).entrySet());
    if (removals.isEmpty()) {
      return attempt(store -> store.getAll(List.of(StampKeys.EVERYTHING)));
    }
    for (int from = 0; from < removals.size(); from += BATCH + 1) {
      Map<String, Long> batch =
          removals.subList(from, Math.min(removals.size(), from + BATCH + 1)).stream()
              .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
      if (!attempt(store -> deliver(batch))) {
        return false;
      }
    }
    return true;
  }

  private boolean attempt(Command command) {
    CompletableFuture<Boolean> outcome = new CompletableFuture<>();
    Command counted =
        store -> {
          // A store that ignores interrupts would otherwise collect a thread for every try.
          if (!probes.tryAcquire()) {
            throw new IOException("The store has not returned from earlier tries");
          }
          try {
            command.run(store);
          } finally {
            probes.release();
          }
        };
    start(asQuery(counted), outcome, null);
    // Not ended by an interrupt: a client that closes at shutdown still delivers what it owes.
    return outcome.exceptionally(failure -> false).join();
  }

  private static Query<Boolean> asQuery(Command command) {
    return store -> {
      command.run(store);
      return true;
    };
  }

  private static void awaitQuietly(Future<?> future, long nanos) {
    try {
      future.get(nanos, TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException e) {
      // The operation reports its own failure.
    }
  }
}
