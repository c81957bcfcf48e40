package dev.loomfetch.lifecycle;

import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * Lets a call's branches run a header's supplier on the caller's thread, which is waiting for them
 * anyway. A supplier may read a {@code ThreadLocal}, and on a branch's own thread it would then
 * name the default user in place of the caller's.
 */
final class CallerThread {
  /** A user's plugin may wait for its branch in a way that this class never sees. */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final Thread thread = Thread.currentThread();
  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final CompletableFuture<Boolean> callEnded = new CompletableFuture<>();
  private volatile CompletableFuture<Boolean> taskAdded = new CompletableFuture<>();

  boolean isCurrent() {
    return Thread.currentThread() == thread;
  }

  void callEnded() {
    callEnded.complete(true);
  }

  /**
   * Returns what {@code task} gives on the caller's thread, or {@code otherwise} if it has left.
   */
  <T> T ask(Supplier<T> task, T otherwise, Scope branch) {
    CompletableFuture<T> answer = new CompletableFuture<>();
    answer.completeAsync(task, tasks::add);
    taskAdded.complete(true);
    branch.await(CompletableFuture.anyOf(answer, callEnded), PATIENCE_NANOS);
    try {
      return answer.getNow(otherwise);
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException unchecked ? unchecked : e;
    }
  }

  /** Waits as {@link Scope#await} does, and meanwhile runs what the branches ask for. */
  boolean await(Scope scope, CompletableFuture<?> future, long nanos) {
    long until = Scope.after(Scope.now(), nanos);
    while (!future.isDone()) {
      // Replaced before the queue is read, so a task is either in the queue or completes this.
      CompletableFuture<Boolean> added = new CompletableFuture<>();
      taskAdded = added;
      for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
        task.run();
      }
      long left = until == Scope.NONE ? Long.MAX_VALUE : Math.max(0, until - Scope.now());
      if (!scope.await(CompletableFuture.anyOf(future, added), left)) {
        return false;
      }
    }
    return true;
  }
}
