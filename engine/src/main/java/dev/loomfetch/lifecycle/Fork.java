package dev.loomfetch.lifecycle;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Plugin;
import dev.loomfetch.PluginException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The rest of a chain on a virtual thread: a hedge, a shared call or a background refresh. */
final class Fork implements Plugin.Branch {
  /** A shared call's deadline is set a moment after its last caller's, whose timeout it shares. */
  private static final long SAME_MOMENT_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private final Link link;
  private final CompletableFuture<Response> result = new CompletableFuture<>();

  private Fork(Link link) {
    this.link = link;
  }

  /** Starts the chain at {@code link}, whose scope the fork now owns, for the call {@code from}. */
  static Fork start(Link link, ActiveCall from, Request request) {
    Fork fork = new Fork(link);
    from.tally().branched = true;
    Runnable stop = fork::cancel;
    if (link.call == from) {
      from.tally().atEnd(stop);
    }
    Runnable release =
        () -> {
          from.tally().forget(stop);
          link.scope.release();
          if (link.call != from) {
            link.call.letGo();
          }
        };
    CompletableFuture<Response> outcome = new CompletableFuture<>();
    outcome.whenComplete((response, failure) -> fork.finish(response, failure, release));
    try {
      Thread.ofVirtual()
          .name("loomfetch-branch")
          .start(inContext(link.policy, () -> link.proceed(request), outcome));
    } catch (RuntimeException | Error e) {
      release.run();
      throw e;
    }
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
      Policy policy, Callable<T> task, CompletableFuture<T> result) {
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
      wrapped = requireNonNull(policy.context.apply(bare), "it returned null");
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
    return link.call;
  }

  @Override
  public CompletableFuture<Response> result() {
    return result;
  }

  @Override
  public void cancel() {
    // If time is up, the branch fails as timed out, which a circuit counts; an abort it would not.
    link.scope.expireIfDue(Scope.now() + (link.scope == link.call ? SAME_MOMENT_NANOS : 0));
    if (!link.scope.hasEnded()) {
      link.scope.abort("no longer needed");
    } else {
      // Whoever marked it may not have fired it yet, and the call must not end before that.
      link.scope.fire();
    }
    result.thenAccept(Response::close);
  }

  @Override
  public boolean extend(long remainingNanos) {
    return link.scope.postpone(Scope.after(Scope.now(), remainingNanos)) && !link.scope.hasEnded();
  }
}
