package dev.loomfetch.lifecycle;

import dev.loomfetch.Plugin;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The gates that an attempt has still to pass, as a list from the innermost plugin's outwards. */
record Gates(Plugin.Gate gate, @Nullable Gates outer) {
  private static final long FIRST_CHECK_NANOS = TimeUnit.MILLISECONDS.toNanos(50);
  private static final long SLOWEST_CHECK_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** Waits as {@link Scope#await} does, and asks the gates at growing intervals meanwhile. */
  boolean await(Scope scope, @Nullable CompletableFuture<?> future, long nanos) {
    if (nanos <= 0 || (future != null && future.isDone())) {
      return scope.await(future, nanos);
    }
    long until = Scope.after(Scope.now(), nanos);
    for (long slice = FIRST_CHECK_NANOS; ; slice = Math.min(SLOWEST_CHECK_NANOS, slice * 2)) {
      long left = until - Scope.now();
      boolean done = scope.await(future, Math.min(slice, left));
      // A waiter whose future is done owns what it waited for, so it must not be refused here.
      if (done || left <= slice) {
        for (Gates each = this; each != null; each = each.outer) {
          each.gate.waited();
        }
        return done;
      }
      for (Gates each = this; each != null; each = each.outer) {
        each.gate.stillWaiting();
      }
    }
  }

  void pass() {
    for (Gates each = this; each != null; each = each.outer) {
      each.gate.pass();
    }
  }
}
