package dev.loomfetch.plugin.internal;

import dev.loomfetch.Attribute;

/**
 * How a limit tells the balancer that a call waits in a queue which another node does not share.
 */
public final class OriginQueues {
  public static final Attribute<Boolean> MET = Attribute.named("met one origin's queue");

  private OriginQueues() {}
}
