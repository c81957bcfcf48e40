package dev.loomfetch.conformance;

import dev.loomfetch.conformance.TransportConformance.Capability;
import java.util.Set;

/**
 * One test of one rule. {@code buffered} is the mode of its requests; a check that is {@code alone}
 * runs while no other does.
 */
record Check(
    Rule rule, String name, Set<Capability> needs, boolean buffered, boolean alone, Body body) {

  /** Drives the transport, and throws {@link Violation} when it misbehaves. */
  @FunctionalInterface
  interface Body {
    void run(Trial trial) throws Exception;
  }

  String title() {
    return rule.number() + " " + name;
  }
}
