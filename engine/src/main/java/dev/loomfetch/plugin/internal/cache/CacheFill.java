package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.GuardException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.keys.CacheMiss;
import dev.loomfetch.plugin.internal.keys.KeyRules;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** A read on its way to the origin, and what its reply does to the entry. It must be closed. */
final class CacheFill implements AutoCloseable {
  /** What all fills of one cache have in common. */
  record Shared(KeyRules rules, FetchOrder order, LongSupplier nanoTime, LongAdder writes) {}

  private final Shared shared;
  private final CacheRead read;
  private final CacheBackend.Lookup previous;
  private final CacheBackend.Slot slot;
  private final Request request;
  private final FetchOrder.Overlap overlap;
  private final CacheMiss miss;
  private final long startNanos;
  private volatile boolean stored;

  CacheFill(Shared shared, CacheRead read, CacheBackend.Lookup previous, CacheBackend.Slot slot) {
    this.shared = shared;
    this.read = read;
    this.previous = previous;
    this.slot = slot;
    this.request =
        previous instanceof CacheBackend.Hit stale
                && read.policy().revalidation(read.request()) != CachePolicy.Revalidation.NEVER
            ? Validators.addedTo(read.request(), stale.reply())
            : read.request();
    this.startNanos = shared.nanoTime().getAsLong();
    this.overlap = shared.order().enter(read.key());
    // Once a newer reply has come, this read must not join an exchange that began before that one.
    this.miss = new CacheMiss(List.of(slot.generation(), overlap.newestNumber()));
    read.chain().call().setAttribute(CacheMiss.CURRENT, miss);
  }

  static boolean isOriginFailure(Response reply) {
    return reply.isServerError() || reply.status() == 429 || reply.status() == 408;
  }

  /** Returns the request to send, which has the stale entry's validators if there are any. */
  Request request() {
    return request;
  }

  boolean hasStored() {
    return stored;
  }

  /**
   * Updates the cache, and returns the caller's reply: the one given, or the stored one that a 304
   * confirmed. It returns null for a 304 about some other reply, which is of no use to the caller.
   */
  @Nullable Response receive(Response reply, Plugin.@Nullable Chain waiter) {
    Response whole = reply;
    if (reply.status() == 304
        && request != read.request()
        && previous instanceof CacheBackend.Hit stale) {
      if (!Validators.confirm(reply, stale)) {
        dropEntry(waiter);
        return null;
      }
      whole = StoredReplies.confirmed(stale, reply);
    }
    if (speaksOfTheResource(whole) && fitsTheKey() && !miss.isLeftToAnother()) {
      store(whole, waiter);
    }
    return whole;
  }

  /**
   * Returns whether the request may have failed for the validators that the cache added, and so was
   * never sent: {@code allowedHeaders} can forbid them, and the JDK's client sends only ASCII.
   */
  boolean refusedValidators(@Nullable Throwable failure) {
    return request != read.request()
        && failure instanceof GuardException refusal
        && refusal.rule() == GuardException.Rule.HEADER;
  }

  void dropEntry(Plugin.@Nullable Chain waiter) {
    overlap.settle(miss.number(), slot, null, waiter);
  }

  private boolean speaksOfTheResource(Response reply) {
    // These three answer the caller's own conditional or range header.
    return reply.status() != 304
        && reply.status() != 412
        && reply.status() != 416
        && reply.isBuffered()
        && read.passesEnvelopeCheck(reply);
  }

  /** A dynamic header or a cookie may have changed between making the key and sending. */
  private boolean fitsTheKey() {
    return !shared.rules().changedOnTheWay(read.request(), read.chain().call())
        && read.key().variant().equals(read.chain().variant());
  }

  private void store(Response reply, Plugin.@Nullable Chain waiter) {
    boolean replaces = previous != CacheBackend.Miss.ABSENT || overlap.hasRivals();
    if (replaces && isOriginFailure(reply)) {
      return;
    }
    long tookNanos = shared.nanoTime().getAsLong() - startNanos;
    CacheBackend.Entry entry =
        read.policy()
            .entryFor(reply, read.request(), new CachePolicy.Journey(tookNanos, miss.redirects()));
    // A reply that cannot be stored, such as a 404, still outdates the one before it.
    if ((entry != null || replaces) && overlap.settle(miss.number(), slot, entry, waiter)) {
      stored = true;
      shared.writes().increment();
    }
  }

  @Override
  public void close() {
    overlap.leave();
  }
}
