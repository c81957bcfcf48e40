package dev.loomfetch.plugin.internal.cache;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The stamps that must be removed from a store and are not yet known to be. When there are too many
 * to remember, the stamp of all entries takes their place.
 */
final class PendingInvalidations {
  static final int MOST = 10_000;

  /**
   * Each stamp has the number of the latest write that needs it removed. If write 2 comes while the
   * removal for write 1 is on its way, the stamp stays pending when that one is confirmed.
   */
  private final ConcurrentHashMap<String, Long> pending = new ConcurrentHashMap<>();

  private final AtomicLong writes = new AtomicLong();

  /**
   * Notes that {@code keys} must be removed, and returns what to remove and then {@link #settle}.
   */
  Map<String, Long> add(List<String> keys) {
    if (pending.size() >= MOST) {
      Map<String, Long> earlier = new HashMap<>(pending);
      earlier.remove(StampKeys.EVERYTHING);
      Map<String, Long> everything = record(List.of(StampKeys.EVERYTHING));
      settle(earlier);
      return everything;
    }
    return record(keys);
  }

  private Map<String, Long> record(List<String> keys) {
    Long number = writes.incrementAndGet();
    Map<String, Long> added = new HashMap<>();
    for (String key : keys) {
      added.put(key, number);
      pending.put(key, number);
    }
    return added;
  }

  /** Returns up to {@code count} pending stamps, the stamp of all entries first. */
  Map<String, Long> some(int count) {
    Map<String, Long> some = new HashMap<>();
    Long everything = pending.get(StampKeys.EVERYTHING);
    if (everything != null) {
      some.put(StampKeys.EVERYTHING, everything);
    }
    pending.entrySet().stream().limit(count).forEach(e -> some.put(e.getKey(), e.getValue()));
    return some;
  }

  void settle(Map<String, Long> delivered) {
    delivered.forEach(pending::remove);
  }

  boolean contains(String key) {
    return pending.containsKey(key);
  }

  int size() {
    return pending.size();
  }
}
