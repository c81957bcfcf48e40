package dev.loomfetch.lifecycle;

import java.io.IOException;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedTransferQueue;
import org.jspecify.annotations.Nullable;

/**
 * A virtual thread that has the caller's context, and runs the steps that other threads give it.
 *
 * <p>A transport reads a request body on threads of its own, where {@code propagateContext} has
 * nothing to capture. So the context is captured once, on the call's thread, for the whole upload.
 */
final class ContextThread {
  private record Step(Runnable work, CompletableFuture<?> result) {}

  private final BlockingQueue<Step> steps = new LinkedTransferQueue<>();
  private final Thread thread;
  private volatile boolean stopped;

  /** Why no more steps will run; null while the thread is alive. */
  private volatile @Nullable Throwable ending;

  /** Captures the context of the current thread. The owner must call {@link #stop}. */
  ContextThread(CallSettings settings) {
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    ended.whenComplete(
        (unused, failure) ->
            refuseSteps(failure != null ? failure : new IOException("The exchange has ended")));
    thread =
        Thread.ofVirtual()
            .name("loomfetch-upload")
            .start(Fork.inContext(settings, this::runSteps, ended));
  }

  private boolean runSteps() {
    while (!stopped) {
      try {
        steps.take().work().run();
      } catch (InterruptedException e) {
        // Only stop() ends the loop: a step may have left the flag set.
      }
    }
    return true;
  }

  private void refuseSteps(Throwable reason) {
    ending = reason;
    for (Step step; (step = steps.poll()) != null; ) {
      step.result().completeExceptionally(reason);
    }
  }

  /** Queues {@code work}, which completes {@code result}; that fails if the thread ends first. */
  void run(Runnable work, CompletableFuture<?> result) {
    steps.add(new Step(work, result));
    Throwable reason = ending;
    if (reason != null) {
      refuseSteps(reason);
    }
  }

  /** Interrupts the step that is running, and ends the thread. */
  void stop() {
    stopped = true;
    thread.interrupt();
  }
}
