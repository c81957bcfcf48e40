package dev.loomfetch.plugin.internal.circuit;

import java.util.Collections;
import java.util.Iterator;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/**
 * A breaker's circuits by key, bounded in number. Finding a known key takes no lock and reads no
 * clock; all tidying is done by the call that brings a new key, since only that makes it grow.
 */
public final class CircuitTable {
  private static final long IDLE_NANOS = TimeUnit.MINUTES.toNanos(10);

  private final Map<String, Circuit> circuits = new ConcurrentHashMap<>();
  private final Circuit.Rules rules;
  private final int maxKeys;

  private volatile long sweptAt;

  public CircuitTable(Circuit.Rules rules, int maxKeys) {
    this.rules = rules;
    this.maxKeys = maxKeys;
    sweptAt = rules.clock().getAsLong();
  }

  public Circuit use(String key) {
    Circuit circuit = circuits.get(key);
    if (circuit == null) {
      return add(key);
    }
    if (!circuit.used) {
      circuit.used = true;
    }
    return circuit;
  }

  public Map<String, Circuit> view() {
    return Collections.unmodifiableMap(circuits);
  }

  /** Calls that bring new keys at the same moment can pass the bound by one key each. */
  private Circuit add(String key) {
    sweep();
    Circuit added = new Circuit(key, rules);
    Circuit raced = circuits.putIfAbsent(key, added);
    return raced == null ? added : raced;
  }

  private void sweep() {
    long now = rules.clock().getAsLong();
    boolean idleTimePassed = now - sweptAt >= IDLE_NANOS;
    if (!idleTimePassed && circuits.size() < maxKeys) {
      return;
    }
    if (idleTimePassed) {
      dropDownTo(0, circuit -> !circuit.used && !circuit.isRefusing());
    }
    if (circuits.size() >= maxKeys) {
      // Freeing a quarter at once keeps the cost of a new key constant on average.
      int target = maxKeys - Math.max(1, maxKeys / 4);
      for (Circuit.Memory most : Circuit.Memory.values()) {
        dropDownTo(target, circuit -> circuit.memory().compareTo(most) <= 0 && !circuit.used);
        dropDownTo(target, circuit -> circuit.memory().compareTo(most) <= 0);
      }
    }
    circuits.values().forEach(circuit -> circuit.used = false);
    sweptAt = now;
  }

  private void dropDownTo(int size, Predicate<Circuit> mayGo) {
    Iterator<Circuit> each = circuits.values().iterator();
    while (each.hasNext() && circuits.size() > size) {
      Circuit circuit = each.next();
      if (mayGo.test(circuit) && circuits.remove(circuit.key, circuit)) {
        circuit.drop();
      }
    }
  }
}
