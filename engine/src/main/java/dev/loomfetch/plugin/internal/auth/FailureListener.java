package dev.loomfetch.plugin.internal.auth;

import dev.loomfetch.plugin.internal.Callbacks;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Tells the user's {@code onAuthFailure} of a failed refresh, at most once in each cooldown. */
public final class FailureListener implements Consumer<Throwable> {
  private final @Nullable Consumer<? super Throwable> listener;
  private final long cooldownNanos;
  private final LongSupplier nanoTime;
  private final AtomicLong toldNanos;

  public FailureListener(
      @Nullable Consumer<? super Throwable> listener, long cooldownNanos, LongSupplier nanoTime) {
    this.listener = listener;
    // Half the range, so that the time since the last notice cannot overflow.
    this.cooldownNanos = Math.min(cooldownNanos, Long.MAX_VALUE / 2);
    this.nanoTime = nanoTime;
    this.toldNanos = new AtomicLong(nanoTime.getAsLong() - this.cooldownNanos);
  }

  @Override
  public void accept(Throwable failure) {
    long last = toldNanos.get();
    long now = nanoTime.getAsLong();
    if (listener != null && now - last >= cooldownNanos && toldNanos.compareAndSet(last, now)) {
      Thread.ofVirtual()
          .name("loomfetch-auth-failure")
          .inheritInheritableThreadLocals(false)
          .start(() -> Callbacks.tell(listener, failure, "onAuthFailure"));
    }
  }
}
