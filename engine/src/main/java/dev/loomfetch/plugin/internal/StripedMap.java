package dev.loomfetch.plugin.internal;

import java.util.List;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A hash map that never blocks. {@code ConcurrentHashMap} takes a monitor to change a key, and a
 * virtual thread that waits for one can wait seconds for a carrier afterwards.
 *
 * <p>Skip lists change by compare-and-set alone but need ordered keys, so they are keyed by hash
 * code. Each holds the immutable list of the entries that have that code.
 */
public final class LockFreeMap<K, V> {
  private static final int STRIPES = 64;

  private record Entry<K, V>(K key, V value) {}

  /**
   * Not a record: the skip list's compare-and-set goes by {@code equals}, which must be identity.
   */
  private static final class Bucket<K, V> {
    final List<Entry<K, V>> entries;

    Bucket(List<Entry<K, V>> entries) {
      this.entries = entries;
    }

    @Nullable V get(K key) {
      for (Entry<K, V> entry : entries) {
        if (entry.key().equals(key)) {
          return entry.value();
        }
      }
      return null;
    }
  }

  private final List<ConcurrentNavigableMap<Integer, Bucket<K, V>>> stripes =
      Stream.<ConcurrentNavigableMap<Integer, Bucket<K, V>>>generate(ConcurrentSkipListMap::new)
          .limit(STRIPES)
          .toList();

  public @Nullable V get(K key) {
    int hash = key.hashCode();
    Bucket<K, V> bucket = stripe(hash).get(hash);
    return bucket == null ? null : bucket.get(key);
  }

  /** Returns the value that the key has, or null if it had none and now has {@code value}. */
  public @Nullable V putIfAbsent(K key, V value) {
    int hash = key.hashCode();
    Entry<K, V> added = new Entry<>(key, value);
    while (true) {
      Bucket<K, V> bucket = stripe(hash).putIfAbsent(hash, new Bucket<>(List.of(added)));
      V present = bucket == null ? null : bucket.get(key);
      if (bucket == null || present != null) {
        return present;
      }
      List<Entry<K, V>> longer = Stream.concat(bucket.entries.stream(), Stream.of(added)).toList();
      if (stripe(hash).replace(hash, bucket, new Bucket<>(longer))) {
        return null;
      }
    }
  }

  /** Removes the key if it has this very value. */
  public void remove(K key, V value) {
    int hash = key.hashCode();
    while (true) {
      Bucket<K, V> bucket = stripe(hash).get(hash);
      if (bucket == null || bucket.get(key) != value) {
        return;
      }
      if (bucket.entries.size() == 1
          ? stripe(hash).remove(hash, bucket)
          : stripe(hash).replace(hash, bucket, without(bucket, key))) {
        return;
      }
    }
  }

  public void removeValues(Predicate<V> unwanted) {
    for (ConcurrentNavigableMap<Integer, Bucket<K, V>> stripe : stripes) {
      for (Bucket<K, V> bucket : stripe.values()) {
        for (Entry<K, V> entry : bucket.entries) {
          if (unwanted.test(entry.value())) {
            remove(entry.key(), entry.value());
          }
        }
      }
    }
  }

  private static <K, V> Bucket<K, V> without(Bucket<K, V> bucket, K key) {
    return new Bucket<>(bucket.entries.stream().filter(entry -> !entry.key().equals(key)).toList());
  }

  private ConcurrentNavigableMap<Integer, Bucket<K, V>> stripe(int hash) {
    return stripes.get((hash ^ (hash >>> 16)) & (STRIPES - 1));
  }
}
