package dev.loomfetch.plugin.internal.balance;

/** How likely a node is to answer a request well, best first. Load never outweighs a standing. */
public enum Standing {
  GOOD,
  /** It is being eased in, and has as many attempts as it has earned so far. */
  CROWDED,
  /**
   * Its oldest unanswered attempt is later than its replies usually are. A pause can cause that.
   */
  OVERDUE,
  /** It answers nothing but 4xx, which may be the callers' fault. */
  DOUBTED,
  FAILING,
  /** It has been overdue for longer than a pause explains. */
  SILENT;

  Standing orWorse(Standing other) {
    return other.compareTo(this) > 0 ? other : this;
  }

  boolean isAtLeast(Standing other) {
    return compareTo(other) <= 0;
  }
}
