package dev.loomfetch.plugin.internal;

import java.security.SecureRandom;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/**
 * Makes version 4 UUIDs without the lock and the system call of {@link UUID#randomUUID()}: a
 * counter is scrambled with 128 bits that are drawn once. The ids are unique, not secret.
 */
public final class RandomIds implements Supplier<String> {
  public static final RandomIds SHARED = new RandomIds(new SecureRandom());

  private final AtomicLong counter;
  private final long salt;

  private RandomIds(SecureRandom seed) {
    counter = new AtomicLong(seed.nextLong());
    salt = seed.nextLong();
  }

  @Override
  public String get() {
    long count = counter.incrementAndGet();
    long high = scramble(count);
    // The time tells apart processes that were restored from one snapshot.
    long low = scramble(scramble(count ^ salt) + System.nanoTime());
    return new UUID((high & ~0xF000L) | 0x4000L, (low >>> 2) | Long.MIN_VALUE).toString();
  }

  /** The one-to-one finaliser of SplitMix64. */
  private static long scramble(long bits) {
    long first = (bits ^ (bits >>> 30)) * 0xBF58476D1CE4E5B9L;
    long second = (first ^ (first >>> 27)) * 0x94D049BB133111EBL;
    return second ^ (second >>> 31);
  }
}
