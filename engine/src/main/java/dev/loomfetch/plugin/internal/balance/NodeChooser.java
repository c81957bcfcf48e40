package dev.loomfetch.plugin.internal.balance;

import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Picks the node for an attempt: by standing first, and among equals by a weighted draw. */
final class NodeChooser {
  /**
   * A draw among this many good nodes is nearly as good as among all, and keeps long lists cheap.
   */
  private static final int ENOUGH_CANDIDATES = 4;

  private static final long BEST_KEPT_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  /**
   * Only a survey finds the nodes that are due for a probe, so there is one at least this often.
   */
  private static final long SURVEY_NANOS = TimeUnit.MILLISECONDS.toNanos(1);

  private final NodeList list;
  private volatile long surveyedAt;
  private volatile long bestNanos;
  private volatile long bestFoundAt;

  NodeChooser(NodeList list) {
    this.list = list;
    surveyedAt = list.clock.getAsLong();
  }

  /** Returns the latency of the fastest node that is not failing, or 0 if none is known. */
  long bestNanos(long now) {
    long best = bestNanos;
    if (best == 0 || now - bestFoundAt > BEST_KEPT_NANOS) {
      best = 0;
      for (Node node : list.listed()) {
        long mean = node.responsiveness.meanNanos();
        if (mean > 0 && (best == 0 || mean < best) && node.health.standing() != Standing.FAILING) {
          best = mean;
        }
      }
      bestNanos = best;
      bestFoundAt = now;
    }
    return best;
  }

  /** Returns null only if every node has turned this request away. */
  @Nullable Node choose(Dispatch dispatch, long now) {
    if (now - surveyedAt > SURVEY_NANOS) {
      surveyedAt = now;
    } else if (dispatch.tried() == null) {
      Node lucky = drawOne(dispatch, now);
      if (lucky != null) {
        return lucky;
      }
    }
    return survey(dispatch, now);
  }

  /**
   * Looks at one node, and keeps it by its weight's share of the most that any can have. That is
   * rejection sampling, so each node's chance is the same as in a survey alone.
   */
  private @Nullable Node drawOne(Dispatch dispatch, long now) {
    List<Node> nodes = list.listed();
    ThreadLocalRandom random = ThreadLocalRandom.current();
    Node node = nodes.get((int) (random.nextDouble() * nodes.size()));
    Health path = dispatch.pathOn(node);
    long best = bestNanos(now);
    return node.standing(path, now, best) == Standing.GOOD
            && random.nextDouble() * Node.weightAt(best, 0) < node.weight(path, now, best)
        ? node
        : null;
  }

  private @Nullable Node survey(Dispatch dispatch, long now) {
    List<Node> nodes = list.listed();
    TriedNodes tried = dispatch.tried();
    boolean firstTry = tried == null || tried.isEmpty();
    long best = bestNanos(now);
    ThreadLocalRandom random = ThreadLocalRandom.current();
    Node chosen = null;
    int chosenRank = Integer.MAX_VALUE;
    double weights = 0;
    int good = 0;
    int count = nodes.size();
    int index = count > ENOUGH_CANDIDATES ? random.nextInt(count) : 0;
    for (int left = count; left > 0 && good < ENOUGH_CANDIDATES; left--) {
      Node node = nodes.get(index);
      index = index + 1 == count ? 0 : index + 1;
      if (dispatch.wasTurnedAwayBy(node)) {
        continue;
      }
      Health path = dispatch.pathOn(node);
      Standing standing = node.standing(path, now, best);
      if (firstTry
          && !standing.isAtLeast(Standing.CROWDED)
          && node.claimProbe(dispatch.request, path, now, best)) {
        dispatch.isProbe = true;
        return node;
      }
      int rank = rank(node, standing, tried);
      if (rank <= chosenRank) {
        double weight = node.weight(path, now, best);
        weights = rank < chosenRank ? weight : weights + weight;
        if (rank < chosenRank || random.nextDouble() * weights < weight) {
          chosen = node;
        }
        chosenRank = rank;
        good += rank == 0 ? 1 : 0;
      }
    }
    return chosen;
  }

  /**
   * Lower is better. A node that the call has tried comes after every other that may well answer,
   * but before one that is known to fail. Of those tried, the latest comes last.
   */
  private static int rank(Node node, Standing standing, @Nullable TriedNodes tried) {
    if (tried == null || !tried.contains(node)) {
      return 3 * place(standing);
    }
    return 3 * place(standing.orWorse(Standing.DOUBTED)) + (tried.isLast(node) ? 2 : 1);
  }

  @SuppressWarnings("EnumOrdinal") // Standing is declared best first.
  private static int place(Standing standing) {
    return standing.ordinal();
  }

  boolean hasHealthyLeft(Dispatch dispatch, TriedNodes tried) {
    long now = list.clock.getAsLong();
    long best = bestNanos(now);
    return list.listed().stream()
        .anyMatch(
            node ->
                !tried.contains(node)
                    && node.standing(dispatch.pathOn(node), now, best).isAtLeast(Standing.OVERDUE));
  }

  /** Returns a node other than {@code own} that may be used and is at least this good, or null. */
  @Nullable Node findOther(Node own, Dispatch dispatch, Standing least, int mostWaiting) {
    long now = list.clock.getAsLong();
    long best = bestNanos(now);
    TriedNodes tried = dispatch.tried();
    Node found = null;
    for (Node node : list.listed()) {
      if (node == own || node.waiting.get() > mostWaiting || dispatch.wasTurnedAwayBy(node)) {
        continue;
      }
      Health path = dispatch.pathOn(node);
      if (!node.standing(path, now, best).isAtLeast(least)) {
        if ((tried == null || !tried.contains(node))
            && node.waiting.get() == 0
            && node.claimProbe(dispatch.request, path, now, best)) {
          dispatch.isProbe = true;
          return node;
        }
      } else if (found == null || node.pending.get() < found.pending.get()) {
        found = node;
      }
    }
    return found;
  }
}
