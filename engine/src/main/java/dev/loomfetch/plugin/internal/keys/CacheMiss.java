package dev.loomfetch.plugin.internal.keys;

import dev.loomfetch.Attribute;

/**
 * What the cache and dedupe tell each other about a read that goes to the origin.
 *
 * <p>Say read A is on the wire, another process writes the path, and read B misses. Dedupe never
 * heard of that write, so B would join A, and the cache would store A's old reply as new. The
 * generation changes with each invalidation of the path, and dedupe shares only within one.
 */
public final class CacheMiss {
  public static final Attribute<CacheMiss> CURRENT = Attribute.named("cache miss");

  private final Object generation;
  private volatile boolean leftToAnother;

  public CacheMiss(Object generation) {
    this.generation = generation;
  }

  public Object generation() {
    return generation;
  }

  /** The reply was shared, and storing it is another caller's job. */
  public void leaveToAnother() {
    leftToAnother = true;
  }

  public boolean isLeftToAnother() {
    return leftToAnother;
  }
}
