package dev.loomfetch.lifecycle;

import dev.loomfetch.FetchTimeoutException.Limit;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;

/**
 * Runs the rest of a chain on the caller's thread, and starts another thread only if it is late. So
 * a hedge that does not fire costs no hand-over. The watchdog keeps the alarm as it does a
 * deadline.
 */
final class LatenessAlarm extends Scope {
  private static final ThreadFactory THREADS = Thread.ofVirtual().name("loomfetch-late").factory();

  /**
   * An exchange waits for a carrier about this often, so on busy carriers it seems late although
   * the server is not. A hedge would only lengthen that queue.
   */
  private static final int CARRIER_WAITS_AN_EXCHANGE = 4;

  private final PluginChain caller;
  private final PluginChain branch;
  private final Function<? super Plugin.Branch, Response> ifLate;
  private final CompletableFuture<Response> branchOutcome = new CompletableFuture<>();
  private final CompletableFuture<Response> lateOutcome = new CompletableFuture<>();

  /** The branch can end just as the late thread begins. The first to set this gives the outcome. */
  private final AtomicBoolean settled = new AtomicBoolean();

  /** Made here and not when it is needed, so that it inherits from the caller's thread. */
  private final Thread late;

  private long rangAt;

  LatenessAlarm(
      PluginChain caller, PluginChain branch, Function<? super Plugin.Branch, Response> ifLate) {
    super(caller.scope.registry, null);
    this.caller = caller;
    this.branch = branch;
    this.ifLate = ifLate;
    try {
      late = THREADS.newThread(Fork.inContext(caller.settings, this::takeOver, lateOutcome));
    } catch (RuntimeException | Error e) {
      branch.scope.release();
      throw e;
    }
  }

  Response proceed(Request request, Duration patience) {
    register(deadlineFor(now(), patience), Limit.ATTEMPT, patience);
    try {
      Response response = branch.proceed(request);
      if (endsInTime()) {
        if (response.isBuffered()) {
          branch.scope.release();
        } else {
          response.onClose(branch.scope::release);
        }
        branchOutcome.complete(response);
        return response;
      }
      branchOutcome.complete(response);
    } catch (Throwable e) {
      boolean inTime = endsInTime();
      branchOutcome.completeExceptionally(e);
      if (inTime) {
        branch.scope.release();
        throw e;
      }
    }
    return caller.await(lateOutcome);
  }

  private boolean endsInTime() {
    release();
    return settled.compareAndSet(false, true);
  }

  @Override
  void fireOnAnotherThread() {
    if (late.getState() == Thread.State.NEW) {
      rangAt = now();
      late.start();
    }
  }

  private Response takeOver() {
    long now = now();
    long carrierWait = Math.max(now - rangAt, FairStart.backlogNanos(now));
    caller.scope.await(branchOutcome, carrierWait * CARRIER_WAITS_AN_EXCHANGE);
    if (!settled.compareAndSet(false, true)) {
      return branchOutcome.join();
    }
    return ifLate.apply(Fork.adopt(branch, caller.call, branchOutcome));
  }
}
