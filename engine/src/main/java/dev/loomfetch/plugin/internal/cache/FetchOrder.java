package dev.loomfetch.plugin.internal.cache;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Plugin;
import dev.loomfetch.plugin.internal.StripedMap;
import dev.loomfetch.plugin.internal.keys.RequestKey;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Lets the request that was sent last decide what is stored, when several for one key overlap. A
 * slow reply must neither replace a newer one nor bring back what a newer 404 removed.
 */
final class FetchOrder {
  private final StripedMap<RequestKey, Overlap> running = new StripedMap<>();

  private record Outcome(long number, CacheBackend.Slot slot, CacheBackend.@Nullable Entry entry) {
    boolean write(Plugin.@Nullable Chain waiter) {
      if (entry == null) {
        slot.empty(waiter);
        return false;
      }
      return slot.fill(entry, waiter);
    }
  }

  /** Returns the key's group of running fetches, which the caller must {@link Overlap#leave}. */
  Overlap enter(RequestKey key) {
    while (true) {
      Overlap created = new Overlap(key);
      Overlap present = running.putIfAbsent(key, created);
      if (present == null) {
        return created;
      } else if (present.members.getAndUpdate(count -> count == 0 ? 0 : count + 1) != 0) {
        return present;
      }
      running.remove(key, present);
    }
  }

  final class Overlap {
    private final RequestKey key;

    /** Once it is zero the group is being removed, and nobody enters it again. */
    private final AtomicInteger members = new AtomicInteger(1);

    private final AtomicReference<@Nullable Outcome> newest = new AtomicReference<>();

    private Overlap(RequestKey key) {
      this.key = key;
    }

    /** Returns whether another fetch of the key is running, or has run since this one began. */
    boolean hasRivals() {
      return members.get() > 1 || newest.get() != null;
    }

    /** Returns the number of the newest fetch that has ended, or zero. */
    long newestNumber() {
      Outcome last = newest.get();
      return last == null ? 0 : last.number();
    }

    /**
     * Stores the entry, or with none empties the slot, unless a later fetch has settled. Returns
     * whether the entry was stored. No lock is held over the store, so a later fetch may settle
     * meanwhile and be overwritten by this one, which therefore writes that outcome once more.
     */
    boolean settle(
        long number,
        CacheBackend.Slot slot,
        CacheBackend.@Nullable Entry entry,
        Plugin.@Nullable Chain waiter) {
      Outcome own = new Outcome(number, slot, entry);
      if (newest.updateAndGet(old -> old != null && old.number() > number ? old : own) != own) {
        return false;
      }
      boolean stored = own.write(waiter);
      for (Outcome written = own; newest.get() != written; ) {
        written = requireNonNull(newest.get());
        written.write(waiter);
      }
      return stored;
    }

    void leave() {
      if (members.decrementAndGet() == 0) {
        running.remove(key, this);
      }
    }
  }
}
