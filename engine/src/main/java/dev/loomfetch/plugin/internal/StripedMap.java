package dev.loomfetch.plugin.internal;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A hash map that parks no thread. {@code ConcurrentHashMap} takes a monitor to change a key, and a
 * virtual thread that waits for one can wait seconds for a carrier afterwards. Here each stripe has
 * a {@link SpinLock}, so a key's {@code equals} and {@code hashCode} must be the engine's own.
 */
public final class StripedMap<K, V> {
  private static final int STRIPE_BITS = 6;

  private static final class Stripe<K, V> extends SpinLock {
    final Map<K, V> entries = new HashMap<>();
  }

  @SuppressWarnings("unchecked") // The array never leaves this class.
  private final Stripe<K, V>[] stripes = (Stripe<K, V>[]) new Stripe<?, ?>[1 << STRIPE_BITS];

  public StripedMap() {
    Arrays.setAll(stripes, i -> new Stripe<K, V>());
  }

  public @Nullable V get(K key) {
    Stripe<K, V> stripe = stripeOf(key);
    stripe.lock();
    try {
      return stripe.entries.get(key);
    } finally {
      stripe.unlock();
    }
  }

  /** Returns the value that the key has, or null if it had none and now has {@code value}. */
  public @Nullable V putIfAbsent(K key, V value) {
    Stripe<K, V> stripe = stripeOf(key);
    stripe.lock();
    try {
      return stripe.entries.putIfAbsent(key, value);
    } finally {
      stripe.unlock();
    }
  }

  /** Removes the key if it has this very value. */
  public void remove(K key, V value) {
    Stripe<K, V> stripe = stripeOf(key);
    stripe.lock();
    try {
      if (stripe.entries.get(key) == value) {
        stripe.entries.remove(key);
      }
    } finally {
      stripe.unlock();
    }
  }

  public void removeValues(Predicate<V> unwanted) {
    for (Stripe<K, V> stripe : stripes) {
      stripe.lock();
      try {
        stripe.entries.values().removeIf(unwanted);
      } finally {
        stripe.unlock();
      }
    }
  }

  /** Takes the high bits of a scrambled hash, since the stripe's own table takes the low ones. */
  private Stripe<K, V> stripeOf(K key) {
    return stripes[(key.hashCode() * 0x9E3779B9) >>> (Integer.SIZE - STRIPE_BITS)];
  }
}
