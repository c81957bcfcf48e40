package dev.loomfetch.lifecycle;

import dev.loomfetch.plugin.internal.SpinLock;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Every live scope of a client and of those derived from it: the pending calls, and the deadlines
 * that the watchdog keeps. Scopes link themselves into striped lists, so adding one allocates
 * nothing and threads seldom meet.
 */
final class Registry {
  private static final int STRIPES =
      Integer.highestOneBit(Math.min(64, Runtime.getRuntime().availableProcessors()) * 8);

  /** A list of scopes. Its lock guards {@code first} and the links of every scope in the list. */
  @SuppressWarnings("unused") // The padding gives each stripe a cache line of its own.
  static final class Stripe extends SpinLock {
    private @Nullable Scope first;
    private long pad1, pad2, pad3, pad4, pad5, pad6, pad7;
  }

  final Watchdog watchdog = new Watchdog(this);
  private final Stripe[] stripes = new Stripe[STRIPES];

  Registry() {
    Arrays.setAll(stripes, i -> new Stripe());
  }

  void add(Scope scope) {
    Stripe stripe = stripes[(int) Thread.currentThread().threadId() & (STRIPES - 1)];
    stripe.lock();
    try {
      scope.stripe = stripe;
      scope.next = stripe.first;
      if (stripe.first != null) {
        stripe.first.previous = scope;
      }
      stripe.first = scope;
    } finally {
      stripe.unlock();
    }
  }

  void remove(Scope scope) {
    Stripe stripe = scope.stripe;
    if (stripe == null) {
      return;
    }
    stripe.lock();
    try {
      if (scope.stripe == null) {
        return;
      }
      if (scope.previous == null) {
        stripe.first = scope.next;
      } else {
        scope.previous.next = scope.next;
      }
      if (scope.next != null) {
        scope.next.previous = scope.previous;
      }
      scope.stripe = null;
      scope.previous = null;
      scope.next = null;
    } finally {
      stripe.unlock();
    }
  }

  List<Scope> snapshot() {
    List<Scope> scopes = new ArrayList<>();
    for (Stripe stripe : stripes) {
      stripe.lock();
      try {
        for (Scope scope = stripe.first; scope != null; scope = scope.next) {
          scopes.add(scope);
        }
      } finally {
        stripe.unlock();
      }
    }
    return scopes;
  }
}
