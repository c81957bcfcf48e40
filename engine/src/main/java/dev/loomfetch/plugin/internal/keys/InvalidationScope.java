package dev.loomfetch.plugin.internal.keys;

/** How far an invalidation reaches from its {@link ResourcePath}. */
public enum InvalidationScope {
  /** The path alone. */
  PATH,
  /** The path and its descendants. */
  TREE,
  /** The path, its descendants and its ancestors: what a write may have changed. */
  LINEAGE
}
