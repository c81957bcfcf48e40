package dev.loomfetch.plugin.internal.keys;

import dev.loomfetch.Attribute;
import dev.loomfetch.Response;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;

/**
 * What the cache and the steps beneath it tell each other about a read that goes to the origin.
 *
 * <p>Say read A is on the wire, another process writes the path, and read B misses. Dedupe never
 * heard of that write, so B would join A, and the cache would store A's old reply as new. The
 * generation changes with each invalidation of the path, and dedupe shares only within one.
 */
public final class CacheMiss {
  public static final Attribute<CacheMiss> CURRENT = Attribute.named("cache miss");

  private static final AtomicLong LAST_NUMBER = new AtomicLong();

  private final Object generation;
  private final List<Response> redirects = new CopyOnWriteArrayList<>();
  private volatile long number = LAST_NUMBER.incrementAndGet();
  private volatile boolean leftToAnother;

  public CacheMiss(Object generation) {
    this.generation = generation;
  }

  public Object generation() {
    return generation;
  }

  /** Returns a number that is greater for a reply whose request was sent later. */
  public long number() {
    return number;
  }

  /** This read got the reply to an earlier one, which makes it as old as that. */
  public void sharedFrom(CacheMiss first) {
    number = Math.min(number, first.number);
    if (first != this) {
      redirects.addAll(first.redirects);
    }
  }

  /** The reply was shared, and storing it is another caller's job. */
  public void leaveToAnother() {
    leftToAnother = true;
  }

  public boolean isLeftToAnother() {
    return leftToAnother;
  }

  /** The client followed this redirect, which has a say in how long the final reply is fresh. */
  public void followed(Response redirect) {
    redirects.add(redirect);
  }

  public List<Response> redirects() {
    return redirects;
  }
}
