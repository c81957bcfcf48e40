package dev.loomfetch.lifecycle;

import dev.loomfetch.plugin.internal.StripedMap;
import java.lang.ref.WeakReference;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Numbers objects for cache keys. No two objects of a process ever get the same number, whereas
 * {@code identityHashCode} repeats after some tens of thousands.
 */
public final class Identities {
  /** The entries of collected objects are removed whenever this many more have been numbered. */
  private static final int SWEEP_EVERY = 4_096;

  private static final StripedMap<Identity, Identity> KNOWN = new StripedMap<>();
  private static final AtomicLong LAST = new AtomicLong();

  private Identities() {}

  /** Returns the object's number, and does not keep the object alive. */
  public static long of(Object object) {
    Identity known = KNOWN.get(new Identity(object, 0));
    if (known != null) {
      return known.number;
    }
    Identity offered = new Identity(object, LAST.incrementAndGet());
    if (offered.number % SWEEP_EVERY == 0) {
      KNOWN.removeValues(identity -> identity.refersTo(null));
    }
    known = KNOWN.putIfAbsent(offered, offered);
    return (known == null ? offered : known).number;
  }

  private static final class Identity extends WeakReference<Object> {
    final long number;
    private final int hash;

    Identity(Object object, long number) {
      super(object);
      this.number = number;
      this.hash = System.identityHashCode(object);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      Object object = get();
      return other == this
          || (other instanceof Identity that && object != null && that.refersTo(object));
    }

    @Override
    public int hashCode() {
      return hash;
    }
  }
}
