package dev.loomfetch.plugin.internal;

import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * State by key, for keys without number such as origins and paths. Finding a known key takes no
 * lock. The call that brings a new key makes room, by the "second chance" rule: it takes the oldest
 * entry, and sends it to the back in place of forgetting it if it has been used since it last was.
 */
public final class BoundedTable<V> {
  /** What may be done with an entry. */
  public enum Worth {
    /** Forgetting it loses nothing. */
    NOTHING,
    /** It is forgotten when the table is full. */
    SOMETHING,
    /** Attempts are using it, so it stays even in a full table. */
    IN_USE
  }

  private static final class Entry<V> {
    final String key;
    final V value;
    volatile boolean usedAgain;

    Entry(String key, V value) {
      this.key = key;
      this.value = value;
    }
  }

  private final Map<String, Entry<V>> entries = new ConcurrentHashMap<>();
  private final Queue<Entry<V>> oldestFirst = new ConcurrentLinkedQueue<>();
  private final int maxKeys;
  private final Supplier<V> fresh;
  private final Function<V, Worth> worth;

  public BoundedTable(int maxKeys, Supplier<V> fresh, Function<V, Worth> worth) {
    this.maxKeys = maxKeys;
    this.fresh = fresh;
    this.worth = worth;
  }

  /** Returns the key's value, which is made if there is none. */
  public V use(String key) {
    V known = find(key);
    if (known != null) {
      return known;
    }
    tidy();
    Entry<V> added = new Entry<>(key, fresh.get());
    Entry<V> raced = entries.putIfAbsent(key, added);
    if (raced != null) {
      return raced.value;
    }
    oldestFirst.add(added);
    return added.value;
  }

  public @Nullable V find(String key) {
    Entry<V> entry = entries.get(key);
    if (entry == null) {
      return null;
    }
    if (!entry.usedAgain) {
      entry.usedAgain = true;
    }
    return entry.value;
  }

  public int size() {
    return entries.size();
  }

  public void forEach(BiConsumer<String, V> action) {
    entries.forEach((key, entry) -> action.accept(key, entry.value));
  }

  /** Forgets the oldest entries while they are worth nothing, or while the table is full. */
  public void tidy() {
    for (int looks = 2 * entries.size(); looks > 0; looks--) {
      Entry<V> oldest = oldestFirst.poll();
      if (oldest == null) {
        return;
      }
      boolean full = entries.size() >= maxKeys;
      Worth its = worth.apply(oldest.value);
      if (its == Worth.NOTHING || (its == Worth.SOMETHING && full && !oldest.usedAgain)) {
        entries.remove(oldest.key, oldest);
        continue;
      }
      oldest.usedAgain = false;
      oldestFirst.add(oldest);
      if (!full) {
        return;
      }
    }
  }
}
