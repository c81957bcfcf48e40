package dev.loomfetch.plugin.internal.retry;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin.Branch;
import dev.loomfetch.Plugin.Chain;
import dev.loomfetch.RejectedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.AttemptOutcomes;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The branches of one hedged request, and the best outcome so far. One thread drives it. */
public final class HedgeRace {
  /** What an outcome is worth, least first. The last two end the race. */
  private enum Rank {
    REFUSED,
    NOT_SENT,
    NO_REPLY,
    BAD_REPLY,
    GOOD_REPLY,
    FATAL
  }

  private final Chain chain;
  private final Request request;
  private final Branch original;
  private final List<Branch> running = new ArrayList<>(2);
  private @Nullable Branch best;
  private Rank bestRank = Rank.REFUSED;
  private @Nullable Response setAside;

  /** Begins with the original attempt, which is under way. */
  public HedgeRace(Chain chain, Request request, Branch original) {
    this.chain = chain;
    this.request = request;
    this.original = original;
    running.add(original);
  }

  public void launch() {
    running.add(chain.fork(request));
  }

  /** Waits until the race is decided, for at most this long, and returns whether it is. */
  public boolean awaitDecision(long nanos) {
    long start = System.nanoTime();
    while (true) {
      if (collect()) {
        return true;
      }
      long leftNanos = nanos - (System.nanoTime() - start);
      if (!chain.awaitDone(nextToEnd(), Duration.ofNanos(Math.max(0, leftNanos)))) {
        return false;
      }
    }
  }

  public void awaitDecision() {
    while (!collect()) {
      chain.await(nextToEnd());
    }
  }

  public boolean wonByHedge() {
    return bestRank == Rank.GOOD_REPLY && best != original;
  }

  /** Cancels the losers of a decided race, and returns or throws its outcome. */
  public Response finish() {
    cancelRunning();
    return setAside != null ? setAside : chain.join(requireNonNull(best));
  }

  /** Ends a race whose outcome nobody will get. */
  public void abandon() {
    cancelRunning();
    if (best != null) {
      best.cancel();
    }
  }

  private void cancelRunning() {
    running.forEach(Branch::cancel);
    running.clear();
  }

  private CompletableFuture<Boolean> nextToEnd() {
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    for (Branch branch : running) {
      branch.result().whenComplete((response, failure) -> ended.complete(true));
    }
    return ended;
  }

  /** Takes in the branches that have ended, and returns whether that decides the race. */
  private boolean collect() {
    for (Iterator<Branch> each = running.iterator(); each.hasNext(); ) {
      Branch branch = each.next();
      if (branch.result().isDone()) {
        each.remove();
        offer(branch);
        if (bestRank == Rank.GOOD_REPLY || bestRank == Rank.FATAL) {
          return true;
        }
      }
    }
    if (running.isEmpty()) {
      return true;
    }
    if (bestRank == Rank.BAD_REPLY && setAside == null) {
      // A streamed 503 is kept only in case no branch does better. Left open, it would hold a
      // bulkhead slot, perhaps the one that the other branch waits for.
      setAside = chain.setAside(chain.join(requireNonNull(best)));
    }
    return false;
  }

  /** Keeps the better outcome. Of two of equal rank it keeps the later, as a retry does. */
  private void offer(Branch branch) {
    Rank rank = rank(branch.result());
    if (rank.compareTo(bestRank) < 0) {
      return;
    }
    if (best != null) {
      best.cancel();
    }
    best = branch;
    bestRank = rank;
    setAside = null;
  }

  private static Rank rank(CompletableFuture<Response> result) {
    if (!result.isCompletedExceptionally()) {
      return AttemptOutcomes.isTrouble(result.resultNow().status())
          ? Rank.BAD_REPLY
          : Rank.GOOD_REPLY;
    }
    if (result.isCancelled() || !(result.exceptionNow() instanceof FetchException failure)) {
      return Rank.FATAL;
    }
    if (failure instanceof RejectedException) {
      return Rank.REFUSED;
    }
    // The call's own timeout is ranked like any other: the other branches are ending with it too.
    if (failure instanceof NetworkException || failure instanceof FetchTimeoutException) {
      return AttemptOutcomes.mayHaveBeenSent(failure) ? Rank.NO_REPLY : Rank.NOT_SENT;
    }
    return Rank.FATAL;
  }
}
