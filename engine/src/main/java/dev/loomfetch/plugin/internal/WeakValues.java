package dev.loomfetch.plugin.internal;

import static java.util.Objects.requireNonNull;

import java.lang.ref.WeakReference;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * A map whose entries last as long as something else holds their values.
 *
 * <p>It has no reference queue, and is not Caffeine's, because polling one pins a virtual thread's
 * carrier. Instead the first insertion after a garbage collection removes the dead entries.
 *
 * <p>Nor is it a {@link StripedMap}: with a dead entry for each recent path, that map's look-ups
 * took a third of a cache miss. Reads take no monitor here either, and insertions meet at one only
 * if two new paths fall into one bin at the same moment.
 */
public final class WeakValues<K, V> {
  private final Map<K, WeakReference<V>> entries = new ConcurrentHashMap<>();

  /** Refers to nothing once the collector has run. Whoever replaces it does the sweep. */
  private final AtomicReference<WeakReference<Object>> canary = new AtomicReference<>(newCanary());

  public @Nullable V get(K key) {
    WeakReference<V> entry = entries.get(key);
    return entry == null ? null : entry.get();
  }

  /** Returns the key's living value, which is {@code offered} if it had none. */
  public V putIfAbsent(K key, V offered) {
    sweepAfterCollection();
    WeakReference<V> fresh = new WeakReference<>(offered);
    while (true) {
      WeakReference<V> present = entries.putIfAbsent(key, fresh);
      V living = present == null ? offered : present.get();
      if (living != null) {
        return living;
      }
      entries.remove(key, present);
    }
  }

  private void sweepAfterCollection() {
    WeakReference<Object> last = requireNonNull(canary.get());
    if (last.refersTo(null) && canary.compareAndSet(last, newCanary())) {
      entries.values().removeIf(entry -> entry.refersTo(null));
    }
  }

  private static WeakReference<Object> newCanary() {
    return new WeakReference<>(new Object());
  }
}
