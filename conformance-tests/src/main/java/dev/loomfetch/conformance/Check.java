package dev.loomfetch.conformance;

import dev.loomfetch.conformance.TransportConformance.Capability;
import java.time.Duration;
import java.util.Set;

/** One test of one rule. {@code buffered} is the mode of its requests. */
record Check(
    Rule rule, String name, Set<Capability> needs, boolean buffered, Timing timing, Body body) {

  /** The wait of a lengthy check: longer than the 10 s that libraries allow a read by default. */
  static final Duration LONG_SILENCE = Duration.ofSeconds(11);

  /** When a check runs. Verdicts are reported in this order. */
  enum Timing {
    /** Beside the checks next to it. */
    USUAL,
    /** From the start of the run, because it waits for many seconds. */
    LENGTHY,
    /** While no other check runs. */
    ALONE
  }

  /** Drives the transport, and throws {@link Violation} when it misbehaves. */
  @FunctionalInterface
  interface Body {
    void run(Trial trial) throws Exception;
  }

  String title() {
    return rule.number() + " " + name;
  }
}
