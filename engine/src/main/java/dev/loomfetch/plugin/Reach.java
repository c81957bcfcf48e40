package dev.loomfetch.plugin;

/** How far an invalidation reaches from its {@link Place}. */
enum Reach {
  /** The path alone. */
  PATH,
  /** The path and its descendants. */
  TREE,
  /** The path, its descendants and its ancestors: what a write may have changed. */
  LINEAGE
}
