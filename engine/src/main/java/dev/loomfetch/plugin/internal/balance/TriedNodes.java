package dev.loomfetch.plugin.internal.balance;

import dev.loomfetch.Attribute;
import dev.loomfetch.PendingRequest;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The nodes that one call has been to, so that its retries and hedges go elsewhere. Most calls
 * never get one: it is made when an attempt goes badly, or before a race.
 */
public final class TriedNodes {
  /** Set for a client with {@code baseUrls}, so that the hedges of other clients track nothing. */
  public static final Attribute<Boolean> BALANCED = Attribute.named("baseUrls");

  private static final Attribute<TriedNodes> OF_CALL = Attribute.named("tried nodes");

  private final Set<Node> nodes = ConcurrentHashMap.newKeySet(4);
  private volatile @Nullable Node last;
  private volatile BooleanSupplier healthyLeft = () -> false;

  private TriedNodes() {}

  /** Has the call's attempts noted as they start, which attempts that run side by side need. */
  public static void trackIfBalanced(PendingRequest call) {
    if (call.attribute(BALANCED).isPresent()) {
      track(call);
    }
  }

  static TriedNodes track(PendingRequest call) {
    TriedNodes tried = of(call);
    if (tried == null) {
      tried = new TriedNodes();
      call.setAttribute(OF_CALL, tried);
    }
    return tried;
  }

  /** Returns whether the call's next attempt would go to a healthy node that it has not tried. */
  public static boolean hasHealthyLeft(PendingRequest call) {
    TriedNodes tried = of(call);
    return tried != null && tried.healthyLeft.getAsBoolean();
  }

  static @Nullable TriedNodes of(PendingRequest call) {
    return call.attribute(OF_CALL).orElse(null);
  }

  /** Returns false if the call had been to this node already. */
  boolean add(Node node) {
    last = node;
    return nodes.add(node);
  }

  /** Takes back a node whose queue the attempt left unsent. */
  void remove(Node node) {
    nodes.remove(node);
  }

  void answerWith(BooleanSupplier healthyLeft) {
    this.healthyLeft = healthyLeft;
  }

  boolean contains(Node node) {
    return nodes.contains(node);
  }

  boolean isEmpty() {
    return nodes.isEmpty();
  }

  boolean isLast(Node node) {
    return last == node;
  }
}
