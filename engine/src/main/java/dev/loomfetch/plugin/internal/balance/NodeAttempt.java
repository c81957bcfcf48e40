package dev.loomfetch.plugin.internal.balance;

import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Plugin;
import dev.loomfetch.RejectedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.AttemptOutcomes;
import dev.loomfetch.plugin.internal.OriginQueues;
import org.jspecify.annotations.Nullable;

/**
 * One attempt on one node. It leaves the node's queue for a better one, and records the outcome.
 */
final class NodeAttempt implements Plugin.Gate {
  private static final long NOT_SENT = -1;

  /** An attempt joins the back of its new queue, so without a bound it could be passed for ever. */
  private static final int MOST_ESCAPES = 4;

  /** Attempts this close together tell the same, so only every eighth pays for a latency sample. */
  private static final long DENSE_NANOS = 20_000;

  private static final int DENSE_SAMPLING = 8;

  private final Dispatch dispatch;
  private final Node node;
  private final long idleNanos;
  private long sentAt;
  private long number = NOT_SENT;
  private boolean queued;
  private boolean waited;
  private @Nullable RejectedException leaving;
  private @Nullable Node better;

  NodeAttempt(Dispatch dispatch, Node node, long now) {
    this.dispatch = dispatch;
    this.node = node;
    idleNanos = node.idleNanos(now);
    sentAt = now;
  }

  Response run() {
    Request request = dispatch.request;
    Request addressed = request.withUrl(node.root.translate(request.url(), dispatch.list.logical));
    Health path = dispatch.pathOn(node);
    boolean nodeOnTrial = node.health.chosen();
    boolean pathOnTrial = path != null && path.chosen();
    node.chosen(sentAt);
    try {
      Response response;
      if (dispatch.chain.hasQueuesAhead()) {
        queued = true;
        node.waiting.incrementAndGet();
        response = dispatch.chain.proceed(addressed, this);
      } else {
        number = node.responsiveness.sending(sentAt);
        response = dispatch.chain.proceed(addressed);
      }
      replied(response.status());
      return response;
    } catch (FetchException e) {
      failed(e);
      throw e;
    } finally {
      leaveQueue();
      if (number != NOT_SENT) {
        node.responsiveness.ended(number);
      }
      node.pending.decrementAndGet();
      if (nodeOnTrial) {
        node.health.endTrial();
      }
      if (path != null && pathOnTrial) {
        path.endTrial();
      }
    }
  }

  private void leaveQueue() {
    if (queued) {
      queued = false;
      node.waiting.decrementAndGet();
    }
  }

  @Override
  public void waited() {
    waited = true;
  }

  @Override
  public void stillWaiting() {
    leaveIfNodeWentBad();
    // In a queue that all nodes share, changing nodes would only lose the place in line.
    if (dispatch.chain.call().attribute(OriginQueues.MET).isPresent()) {
      Node idle = dispatch.chooser.findOther(node, dispatch, Standing.GOOD, 0);
      if (idle != null) {
        leaveFor(idle);
      }
    }
  }

  @Override
  public void pass() {
    if (waited) {
      leaveIfNodeWentBad();
      sentAt = dispatch.list.clock.getAsLong();
    }
    leaveQueue();
    if (number == NOT_SENT) {
      number = node.responsiveness.sending(sentAt);
    }
  }

  private void leaveIfNodeWentBad() {
    if (!node.listed) {
      leaveFor(null);
    }
    long now = dispatch.list.clock.getAsLong();
    Standing standing = node.standing(dispatch.pathOn(node), now, dispatch.chooser.bestNanos(now));
    if (!standing.isAtLeast(Standing.OVERDUE)
        && !dispatch.isProbe
        && dispatch.escapes < MOST_ESCAPES) {
      Node other = dispatch.chooser.findOther(node, dispatch, Standing.CROWDED, Integer.MAX_VALUE);
      if (other != null) {
        dispatch.escapes++;
        leaveFor(other);
      }
    }
  }

  private void leaveFor(@Nullable Node other) {
    better = other;
    leaving = new RejectedException("left the queue for another node (baseUrls)", null);
    throw leaving;
  }

  boolean leftQueueWith(FetchException failure) {
    return failure == leaving;
  }

  /** Returns the node that it left its queue for, or null if any will do. */
  @Nullable Node betterNode() {
    return better;
  }

  /** Ends its time on the wire. A quick error says nothing of how soon a good reply would come. */
  private void endOnWire(boolean isLatency) {
    if (number != NOT_SENT && node.responsiveness.ended(number) && isLatency) {
      node.responsiveness.sample(
          dispatch.list.clock.getAsLong() - sentAt, idleNanos > Node.STALE_NANOS);
    }
    number = NOT_SENT;
  }

  private void replied(int status) {
    endOnWire(status < 400 && (idleNanos > DENSE_NANOS || number % DENSE_SAMPLING == 0));
    if (AttemptOutcomes.isTrouble(status)) {
      blame(dispatch.list.clock.getAsLong());
    } else if (status / 100 == 4) {
      doubt(dispatch.list.clock.getAsLong());
    } else {
      credit();
    }
  }

  private void credit() {
    node.answered();
    if (dispatch.isProbe) {
      node.probes.restore();
    }
    node.health.succeeded(sentAt);
    if (node.paths.size() > 0) {
      Health path = dispatch.pathOn(node);
      if (path != null) {
        path.succeeded(sentAt);
      }
      node.paths.tidy();
    }
  }

  private void doubt(long now) {
    node.probes.spend(now);
    path().answeredClientError(sentAt, now);
    if (spreadsToAnotherPath()) {
      node.health.answeredClientError(sentAt, now);
    }
  }

  private void failed(FetchException failure) {
    long now = dispatch.list.clock.getAsLong();
    boolean late =
        number != NOT_SENT
            && now - sentAt > node.responsiveness.overdueNanos(dispatch.chooser.bestNanos(now));
    // A hedge's loser is aborted, not failed, but it would have taken at least this long.
    endOnWire(late);
    if (failure instanceof CircuitOpenException) {
      path().rest(now);
    }
    if (!AttemptOutcomes.failedOnTheWire(failure)) {
      return;
    }
    if (!AttemptOutcomes.mayHaveBeenSent(failure)) {
      node.health.rest(now);
    } else if (late
        || !(failure instanceof FetchTimeoutException timeout)
        || timeout.limit() != FetchTimeoutException.Limit.CALL) {
      blame(now);
    }
  }

  private void blame(long now) {
    node.probes.spend(now);
    if (node.responsiveness.isSeldomUsed(now) && !dispatch.request.isSafe()) {
      // Its successes are too old to speak for it, and a second look would cost another write.
      path().rest(now);
    } else {
      path().failed(sentAt, now);
    }
    if (spreadsToAnotherPath()) {
      node.health.failed(sentAt, now);
    }
  }

  private Health path() {
    return node.paths.use(dispatch.pathKey());
  }

  /** The node as a whole is blamed only when different paths fail with no success between. */
  private boolean spreadsToAnotherPath() {
    String before = node.failedPath;
    node.failedPath = dispatch.pathKey();
    return before != null && !before.equals(dispatch.pathKey());
  }
}
