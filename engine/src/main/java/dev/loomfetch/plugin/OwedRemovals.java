package dev.loomfetch.plugin;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The stamps that must be removed from a store and are not yet known to be. When there are too many
 * to remember, the stamp of all entries takes their place.
 */
final class OwedRemovals {
  static final int MOST = 10_000;

  /** Each key has the number of its latest debt, so an earlier delivery cannot settle it. */
  private final ConcurrentHashMap<String, Long> owed = new ConcurrentHashMap<>();

  private final AtomicLong debts = new AtomicLong();

  /** Returns the debts whose delivery covers {@code keys}. */
  Map<String, Long> add(List<String> keys) {
    if (owed.size() >= MOST) {
      Map<String, Long> earlier = new HashMap<>(owed);
      earlier.remove(StampKeys.EVERYTHING);
      Map<String, Long> everything = record(List.of(StampKeys.EVERYTHING));
      settle(earlier);
      return everything;
    }
    return record(keys);
  }

  private Map<String, Long> record(List<String> keys) {
    Long number = debts.incrementAndGet();
    Map<String, Long> added = new HashMap<>();
    for (String key : keys) {
      added.put(key, number);
      owed.put(key, number);
    }
    return added;
  }

  /** Returns up to {@code count} debts, the stamp of all entries first. */
  Map<String, Long> some(int count) {
    Map<String, Long> some = new HashMap<>();
    Long everything = owed.get(StampKeys.EVERYTHING);
    if (everything != null) {
      some.put(StampKeys.EVERYTHING, everything);
    }
    owed.entrySet().stream().limit(count).forEach(e -> some.put(e.getKey(), e.getValue()));
    return some;
  }

  void settle(Map<String, Long> delivered) {
    delivered.forEach(owed::remove);
  }

  boolean contains(String key) {
    return owed.containsKey(key);
  }

  int size() {
    return owed.size();
  }
}
