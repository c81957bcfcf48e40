package dev.loomfetch.plugin;

import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;

/** Starts callers on virtual threads, and waits for what they bring about. */
final class Background {
  private Background() {}

  static <T> Future<T> async(Callable<T> task) {
    FutureTask<T> future = new FutureTask<>(task);
    Thread.startVirtualThread(future);
    return future;
  }

  static <T> List<Future<T>> async(int count, Callable<T> task) {
    return IntStream.range(0, count).mapToObj(i -> async(task)).toList();
  }

  static void until(BooleanSupplier condition) {
    until("the condition", condition);
  }

  static void until(String what, BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - start > TimeUnit.SECONDS.toNanos(20)) {
        throw new AssertionError("Never happened: " + what);
      }
      LockSupport.parkNanos(100_000);
    }
  }
}
