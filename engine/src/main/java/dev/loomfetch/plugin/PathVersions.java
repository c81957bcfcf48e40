package dev.loomfetch.plugin;

import dev.loomfetch.Url;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether a path was invalidated after a read of it began, with no scan on either side.
 *
 * <p>A read takes a {@link Mark} before it is sent. The mark holds the node of its path, and
 * through it those of the ancestors; an invalidation counts up on the nodes that it reaches. Nodes
 * are held weakly. So there are only as many as live marks need, and a write to a path with no node
 * has nothing to record: whoever creates that node later also begins later.
 */
final class PathVersions {
  private final WeakValues<Place, Node> nodes = new WeakValues<>();
  private final AtomicLong invalidations = new AtomicLong();
  private final Node everything = new Node(null);

  Mark mark(Url url) {
    Node node = nodeOf(Place.of(url));
    return new Mark(node, node.version(), invalidations.get());
  }

  /** Adds exactly one to the version of every path that it reaches. */
  void invalidate(Url url, Reach reach) {
    invalidations.incrementAndGet();
    Place place = Place.of(url);
    Node node = nodes.get(place);
    if (node != null) {
      (reach == Reach.PATH ? node.path : node.tree).incrementAndGet();
    }
    if (reach == Reach.LINEAGE) {
      for (Place above = place.parent(); above != null; above = above.parent()) {
        Node ancestor = nodes.get(above);
        if (ancestor != null) {
          ancestor.path.incrementAndGet();
        }
      }
    }
  }

  void invalidateAll() {
    invalidations.incrementAndGet();
    everything.tree.incrementAndGet();
  }

  /** Returns how many invalidations there have been, of any path. */
  long count() {
    return invalidations.get();
  }

  private Node nodeOf(Place place) {
    Node node = nodes.get(place);
    if (node != null) {
      return node;
    }
    Place above = place.parent();
    return nodes.putIfAbsent(place, new Node(above == null ? everything : nodeOf(above)));
  }

  /** The state of one path, and the {@link #count()}, at the moment before a read began. */
  record Mark(Node node, long version, long count) {
    /** Returns how many invalidations have reached the path since. */
    long changes() {
      return node.version() - version;
    }

    /** Returns a value that is equal for marks of one path with no invalidation between them. */
    Object generation() {
      return List.of(node, version);
    }
  }

  static final class Node {
    private final @Nullable Node parent;
    private final AtomicLong path = new AtomicLong();
    private final AtomicLong tree = new AtomicLong();

    private Node(@Nullable Node parent) {
      this.parent = parent;
    }

    private long version() {
      long sum = path.get();
      for (Node node = this; node != null; node = node.parent) {
        sum += node.tree.get();
      }
      return sum;
    }
  }
}
