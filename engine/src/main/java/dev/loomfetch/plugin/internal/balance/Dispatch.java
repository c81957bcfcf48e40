package dev.loomfetch.plugin.internal.balance;

import dev.loomfetch.FetchException;
import dev.loomfetch.Plugin.Chain;
import dev.loomfetch.RejectedException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.AttemptOutcomes;
import dev.loomfetch.plugin.internal.PathKey;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Gets one request to a node: it goes from node to node for as long as it has not been sent. */
final class Dispatch {
  final NodeList list;
  final NodeChooser chooser;
  final Request request;
  final Chain chain;

  /** How often it has left a queue because that queue's node had gone bad. */
  int escapes;

  /** Whether its node was chosen although it is bad, to find out whether it has healed. */
  boolean isProbe;

  private @Nullable TriedNodes tried;
  private @Nullable String pathKey;
  private List<Node> turnedAwayBy = List.of();

  Dispatch(NodeList list, NodeChooser chooser, Request request, Chain chain) {
    this.list = list;
    this.chooser = chooser;
    this.request = request;
    this.chain = chain;
    tried = TriedNodes.of(chain.call());
  }

  Response run(long startedAt) {
    long now = startedAt;
    FetchException kept = null;
    for (Node node = choose(now); node != null; ) {
      NodeAttempt attempt = new NodeAttempt(this, node, now);
      try {
        Response response = attempt.run();
        if (!response.isSuccess()) {
          remember(node);
        }
        return response;
      } catch (FetchException e) {
        now = list.clock.getAsLong();
        if (attempt.leftQueueWith(e)) {
          node = changeQueue(node, attempt.betterNode(), now);
          continue;
        }
        remember(node);
        if (!AttemptOutcomes.mayGoElsewhere(e) || !request.canResend()) {
          throw e;
        }
        // "Could not connect" tells the caller more than another node's open circuit does.
        kept = kept == null || !(e instanceof RejectedException) ? e : kept;
        turnedAwayBy = new ArrayList<>(turnedAwayBy);
        turnedAwayBy.add(node);
        node = choose(now);
        if (node != null && !(e instanceof RejectedException)) {
          chain.reportRetry(e, Duration.ZERO);
        }
      }
    }
    throw kept != null
        ? kept
        : new RejectedException("was refused: no node is left (baseUrls)", null);
  }

  private @Nullable Node choose(long now) {
    isProbe = false;
    Node node = chooser.choose(this, now);
    if (node != null && tried != null && !tried.add(node)) {
      // A hedge that started at the same moment may have taken this node just now.
      node = chooser.choose(this, now);
      if (node != null) {
        tried.add(node);
      }
    }
    return node;
  }

  private @Nullable Node changeQueue(Node from, @Nullable Node to, long now) {
    if (tried != null) {
      tried.remove(from);
      if (to != null) {
        tried.add(to);
      }
    }
    return to != null ? to : choose(now);
  }

  private void remember(Node node) {
    TriedNodes all = TriedNodes.track(chain.call());
    tried = all;
    all.add(node);
    all.answerWith(() -> chooser.hasHealthyLeft(this, all));
  }

  @Nullable TriedNodes tried() {
    return tried;
  }

  boolean wasTurnedAwayBy(Node node) {
    return !turnedAwayBy.isEmpty() && turnedAwayBy.contains(node);
  }

  String pathKey() {
    if (pathKey == null) {
      pathKey = PathKey.of(request, chain.call());
    }
    return pathKey;
  }

  /** Returns the record of this request's path on a node, or null if it has a clean one. */
  @Nullable Health pathOn(Node node) {
    return node.paths.size() == 0 ? null : node.paths.find(pathKey());
  }
}
