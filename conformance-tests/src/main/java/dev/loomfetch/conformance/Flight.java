package dev.loomfetch.conformance;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.NetworkException;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/** Work that enters the transport, on a thread of its own so that the kit can give up on it. */
final class Flight<T> {
  /** The kind of thread that calls. */
  enum Caller {
    VIRTUAL,
    PLATFORM
  }

  /** The work, given the flight's signal. */
  @FunctionalInterface
  interface Work<T> {
    T run(AbortSignal signal) throws Exception;
  }

  private final String what;
  private final Patience patience;
  private final AbortSignal signal = new AbortSignal();
  private final CountDownLatch ended = new CountDownLatch(1);
  private final Thread thread;
  private volatile @Nullable T value;
  private volatile @Nullable Throwable thrown;
  private volatile boolean endedInterrupted;

  /** Starts the work; {@code what} says how it should end, as in "the call returns". */
  Flight(String what, Patience patience, Caller caller, Work<T> work) {
    this.what = what;
    this.patience = patience;
    Thread.Builder threads =
        caller == Caller.VIRTUAL ? Thread.ofVirtual() : Thread.ofPlatform().daemon();
    thread = threads.name("conformance-caller").unstarted(() -> fly(work));
    thread.start();
  }

  private void fly(Work<T> work) {
    try {
      value = work.run(signal);
    } catch (Throwable e) {
      thrown = e;
    }
    endedInterrupted = Thread.currentThread().isInterrupted();
    ended.countDown();
  }

  /** Fires the signal, on another thread because the transport's listener may block. */
  void abort() {
    Work<Boolean> firing =
        unused -> {
          signal.abort();
          return true;
        };
    new Flight<>("the signal's listeners return", patience, Caller.VIRTUAL, firing).result();
  }

  void interrupt() {
    thread.interrupt();
  }

  boolean hasEnded() {
    return ended.getCount() == 0;
  }

  /** Lets the work go on for {@code length}, or until it ends. */
  void runFor(Duration length) throws InterruptedException {
    thread.join(length);
  }

  boolean endedInterrupted() {
    return endedInterrupted;
  }

  /** Waits for the end, and returns what was thrown. */
  Optional<Throwable> outcome() {
    Duration waited = Duration.ZERO;
    try {
      Optional<Duration> inVain = patience.waitInVain(ended);
      if (inVain.isEmpty()) {
        return Optional.ofNullable(thrown);
      }
      waited = inVain.get();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    Throwable where = new Throwable("The stack of the blocked thread");
    where.setStackTrace(thread.getStackTrace());
    Violation stuck =
        new Violation(what + " within " + waited.toMillis() + " ms", "it is still blocked");
    stuck.addSuppressed(where);
    throw stuck;
  }

  /** Waits for the work to succeed. */
  T result() {
    Optional<Throwable> failure = outcome();
    if (failure.isPresent()) {
      throw failure.get() instanceof Violation known
          ? known
          : new Violation(what + " without a failure", failure.get());
    }
    T result = value;
    if (result == null) {
      throw new Violation(what + " with a value", "null");
    }
    return result;
  }

  /** Waits for the work to throw a {@code type}. */
  <E extends Exception> E failure(Class<E> type) {
    String expected = type == Exception.class ? "a failure" : "a " + type.getSimpleName();
    Throwable failure = outcome().orElseThrow(() -> new Violation(expected, value));
    if (!type.isInstance(failure)) {
      throw new Violation(expected, failure);
    }
    return type.cast(failure);
  }

  /** Waits for the work to fail in a way that the engine can classify. */
  void failsOnTheWire() {
    Exception failure = failure(Exception.class);
    if (!(failure instanceof IOException || failure instanceof NetworkException)) {
      throw new Violation("an IOException or a NetworkException", failure);
    }
  }
}
