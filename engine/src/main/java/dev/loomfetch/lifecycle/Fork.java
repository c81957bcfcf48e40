package dev.loomfetch.lifecycle;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The rest of a chain on a virtual thread: a hedge, a shared call or a background refresh. */
final class Fork implements Plugin.Branch {
  /** A shared call's deadline is set a moment after its last caller's, whose timeout it shares. */
  private static final long SAME_MOMENT_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private static final ThreadFactory THREADS =
      Thread.ofVirtual().name("loomfetch-branch").factory();

  private final PluginChain chain;
  private final CompletableFuture<Response> result = new CompletableFuture<>();

  private Fork(PluginChain chain) {
    this.chain = chain;
  }

  /**
   * Starts the chain at {@code chain}, whose scope the fork now owns, for the call {@code from}.
   */
  static Fork start(PluginChain chain, ActiveCall from, Request request) {
    CompletableFuture<Response> outcome = new CompletableFuture<>();
    Fork fork = adopt(chain, from, outcome);
    try {
      THREADS.newThread(inContext(chain.settings, () -> chain.proceed(request), outcome)).start();
    } catch (RuntimeException | Error e) {
      outcome.completeExceptionally(e);
      throw e;
    }
    return fork;
  }

  /** Makes a branch of {@code chain}, which some thread runs or will run to {@code outcome}. */
  static Fork adopt(PluginChain chain, ActiveCall from, CompletableFuture<Response> outcome) {
    Fork fork = new Fork(chain);
    from.extras().branched = true;
    Runnable stop = fork::cancel;
    if (chain.call == from) {
      from.extras().atEnd(stop);
    }
    Runnable release =
        () -> {
          if (chain.call == from) {
            from.extras().forget(stop);
            chain.scope.release();
          } else {
            chain.call.letGo();
          }
        };
    outcome.whenComplete((response, failure) -> fork.finish(response, failure, release));
    return fork;
  }

  private void finish(@Nullable Response response, @Nullable Throwable failure, Runnable release) {
    if (response == null) {
      release.run();
      result.completeExceptionally(requireNonNull(failure));
    } else {
      response.onClose(release);
      result.complete(response);
    }
  }

  /** Wraps {@code task} in the caller's context, so that {@code result} completes come what may. */
  static <T extends @Nullable Object> Runnable inContext(
      CallSettings settings, Callable<T> task, CompletableFuture<T> result) {
    Runnable bare =
        () -> {
          try {
            result.complete(task.call());
          } catch (Throwable e) {
            result.completeExceptionally(e);
          }
        };
    Runnable wrapped;
    try {
      wrapped = requireNonNull(settings.context().apply(bare), "it returned null");
    } catch (RuntimeException e) {
      throw new PluginException("propagateContext", e);
    }
    return () -> {
      try {
        wrapped.run();
        if (!result.isDone()) {
          throw new IllegalStateException("it did not run the task");
        }
      } catch (Throwable e) {
        result.completeExceptionally(new PluginException("propagateContext", e));
      }
    };
  }

  ActiveCall call() {
    return chain.call;
  }

  @Override
  public CompletableFuture<Response> result() {
    return result;
  }

  @Override
  public void cancel() {
    // If time is up, the branch fails as timed out, which a circuit counts; an abort it would not.
    chain.scope.expireIfDue(Scope.now() + (chain.scope == chain.call ? SAME_MOMENT_NANOS : 0));
    if (!chain.scope.hasEnded()) {
      chain.scope.abort("no longer needed");
    } else {
      // Whoever marked it may not have fired it yet, and the call must not end before that.
      chain.scope.fire();
    }
    result.thenAccept(Response::close);
  }

  @Override
  public boolean extend(long remainingNanos) {
    return chain.scope.postpone(Scope.after(Scope.now(), remainingNanos))
        && !chain.scope.hasEnded();
  }
}
