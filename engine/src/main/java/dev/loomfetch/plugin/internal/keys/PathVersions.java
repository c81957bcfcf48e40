package dev.loomfetch.plugin.internal.keys;

import dev.loomfetch.Url;
import dev.loomfetch.plugin.internal.WeakValues;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether a path was invalidated after a read of it began, with no scan on either side.
 *
 * <p>A read takes a {@link Mark} before it is sent. The mark holds the node of its path, and
 * through it those of the ancestors. A write to {@code /users/7} counts up on the nodes of {@code
 * /users/7}, {@code /users} and {@code /}, so the mark of a read of {@code /users/7/orders} sees a
 * higher sum. Nodes are held weakly, so only paths with a live mark have one. A write to a path
 * without a node records nothing: any read that creates the node begins after that write.
 */
public final class PathVersions {
  private final WeakValues<ResourcePath, Node> nodes = new WeakValues<>();
  private final AtomicLong invalidations = new AtomicLong();
  private final Node everything = new Node(null);

  public Mark mark(Url url) {
    Node node = nodeOf(ResourcePath.of(url));
    return new Mark(node, node.version(), invalidations.get());
  }

  /** Adds exactly one to the version of every path that it reaches. */
  public void invalidate(Url url, InvalidationScope scope) {
    invalidations.incrementAndGet();
    ResourcePath path = ResourcePath.of(url);
    Node node = nodes.get(path);
    if (node != null) {
      (scope == InvalidationScope.PATH ? Node.PATH : Node.TREE).incrementAndGet(node);
    }
    if (scope == InvalidationScope.LINEAGE) {
      for (ResourcePath above = path.parent(); above != null; above = above.parent()) {
        Node ancestor = nodes.get(above);
        if (ancestor != null) {
          Node.PATH.incrementAndGet(ancestor);
        }
      }
    }
  }

  public void invalidateAll() {
    invalidations.incrementAndGet();
    Node.TREE.incrementAndGet(everything);
  }

  /** Returns how many invalidations there have been, of any path. */
  public long count() {
    return invalidations.get();
  }

  private Node nodeOf(ResourcePath path) {
    Node node = nodes.get(path);
    if (node != null) {
      return node;
    }
    ResourcePath above = path.parent();
    return nodes.putIfAbsent(path, new Node(above == null ? everything : nodeOf(above)));
  }

  /** The state of one path, and the {@link #count()}, at the moment before a read began. */
  public record Mark(Node node, long version, long count) {
    /** Returns how many invalidations have reached the path since. */
    public long changes() {
      return node.version() - version;
    }

    /** Returns a value that is equal for marks of one path with no invalidation between them. */
    public Object generation() {
      return List.of(node, version);
    }
  }

  public static final class Node {
    private static final AtomicLongFieldUpdater<Node> PATH =
        AtomicLongFieldUpdater.newUpdater(Node.class, "path");
    private static final AtomicLongFieldUpdater<Node> TREE =
        AtomicLongFieldUpdater.newUpdater(Node.class, "tree");

    private final @Nullable Node parent;
    private volatile long path;
    private volatile long tree;

    private Node(@Nullable Node parent) {
      this.parent = parent;
    }

    private long version() {
      long sum = path;
      for (Node node = this; node != null; node = node.parent) {
        sum += node.tree;
      }
      return sum;
    }
  }
}
