package dev.loomfetch.lifecycle;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongConsumer;

/**
 * Calls that wait to start while the carriers are overloaded, oldest first. Let in all at once,
 * thousands of calls would each wait a whole round of the others at every step. Let in by batches,
 * each waits one round, here, and holds no connection meanwhile.
 */
final class StartQueue {
  private static final int SMALLEST_BATCH = 64;
  private static final long SHORTEST_BATCH_NANOS = MILLISECONDS.toNanos(3);

  /** With less progress than this in a window, it is not calls that keep the carriers busy. */
  private static final int LEAST_PROGRESS = 25;

  private static final long WINDOW_NANOS = MILLISECONDS.toNanos(100);

  private final LongAdder endedCalls = new LongAdder();
  private final Queue<CompletableFuture<Boolean>> turns = new ConcurrentLinkedQueue<>();
  private volatile boolean dissolved;

  /** Waits for the call's turn, for at most {@code nanos}. It throws if the call is aborted. */
  void await(Scope call, long nanos) {
    CompletableFuture<Boolean> turn = new CompletableFuture<>();
    turns.add(turn);
    try {
      // Read after joining: either dissolve() finds this call, or this call finds the line gone.
      if (!dissolved) {
        call.await(turn, nanos);
      }
    } finally {
      turn.complete(false);
    }
  }

  void countEndedCall() {
    endedCalls.increment();
  }

  /**
   * Lets in a batch each time that the carriers have run dry, until nobody waits. The batch grows
   * if they were soon idle, so that the line is never what limits the rate. It also grows if other
   * work keeps them busy, since that must not hold the calls here.
   *
   * @return whether the carriers ran dry before the last batch
   */
  boolean admitInBatches(LongConsumer nanosOfEach) {
    int batch = SMALLEST_BATCH;
    boolean ranDry;
    do {
      long began = Scope.now();
      ranDry = awaitDryCarriers();
      long took = Scope.now() - began;
      nanosOfEach.accept(took);
      if (!ranDry || took < SHORTEST_BATCH_NANOS) {
        batch *= 2;
      } else if (took > 4 * SHORTEST_BATCH_NANOS) {
        batch = Math.max(SMALLEST_BATCH, batch / 2);
      }
    } while (admit(batch));
    return ranDry;
  }

  /**
   * Waits for as long as calls keep ending or the backlog shrinks, and returns whether it is gone.
   */
  private boolean awaitDryCarriers() {
    long progress;
    do {
      endedCalls.reset();
      long waitersBefore = RunQueues.waiters();
      if (RunQueues.awaitEmpty(WINDOW_NANOS)) {
        return true;
      }
      progress = endedCalls.sum() + Math.max(0, waitersBefore - RunQueues.waiters());
    } while (progress >= LEAST_PROGRESS);
    return false;
  }

  /** Returns whether there were that many calls to let in. */
  private boolean admit(int calls) {
    for (int left = calls; left > 0; ) {
      CompletableFuture<Boolean> turn = turns.poll();
      if (turn == null) {
        return false;
      }
      left -= turn.complete(true) ? 1 : 0;
    }
    return true;
  }

  /** Lets in all who wait or still come. */
  void dissolve() {
    dissolved = true;
    admit(Integer.MAX_VALUE);
  }
}
