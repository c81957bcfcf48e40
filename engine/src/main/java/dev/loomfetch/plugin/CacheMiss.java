package dev.loomfetch.plugin;

import dev.loomfetch.Attribute;

/**
 * What the cache and dedupe tell each other about a read that goes to the origin.
 *
 * <p>The cache stores a reply as being no older than the invalidations it knew of when it missed.
 * That would be false of an exchange that began earlier and was joined, and dedupe never hears of a
 * write by another process or of {@code Cache.invalidate}. So only misses of one generation share.
 */
final class CacheMiss {
  static final Attribute<CacheMiss> CURRENT = Attribute.named("cache miss");

  private final Object generation;
  private volatile boolean leftToAnother;

  CacheMiss(Object generation) {
    this.generation = generation;
  }

  Object generation() {
    return generation;
  }

  /** The reply was shared, and storing it is another caller's job. */
  void leaveToAnother() {
    leftToAnother = true;
  }

  boolean isLeftToAnother() {
    return leftToAnother;
  }
}
