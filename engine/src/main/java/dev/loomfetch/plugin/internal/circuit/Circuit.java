package dev.loomfetch.plugin.internal.circuit;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.Request;
import dev.loomfetch.Response;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The state machine of one key.
 *
 * <p>Each time the circuit enters a state it makes a new {@link Phase} object. An attempt keeps the
 * phase that admitted it as its ticket, and every change is a compare-and-set from that object. So
 * exactly one caller becomes the probe, and each change is announced once. A slow attempt that was
 * admitted before the circuit opened and closed again holds an old ticket, so its result is
 * ignored.
 */
public final class Circuit {
  /** Mirrors {@code CircuitBreaker.State}, which this package must not depend on. */
  public enum State {
    CLOSED,
    HALF_OPEN,
    OPEN
  }

  /** What forgetting a circuit would lose, least first. */
  enum Memory {
    NOTHING,
    SOME_FAILURES,
    THAT_IT_OPENED
  }

  /** What all the circuits of a breaker have in common. */
  public record Rules(
      Supplier<FailureTally> tally,
      long openNanos,
      LongSupplier clock,
      Function<Response, @Nullable String> failureOf,
      Refuser refuser,
      Listener listener) {}

  /** Counts and reports a refusal, and returns what to throw. */
  public interface Refuser {
    RuntimeException refuse(String key, Refusal refusal, Request request);
  }

  /** Hears of a change, on the thread that made it. It does not throw. */
  public interface Listener {
    void changed(String key, State from, State to, String reason, @Nullable Request cause);
  }

  public sealed interface Phase {}

  private record Closed(FailureTally tally) implements Phase {}

  private record Open(long since, String reason) implements Phase {}

  /** Half-open, after a probe that was aborted or refused and so says nothing of the server. */
  private record AwaitingProbe(String reason) implements Phase {}

  private record Probing(String reason) implements Phase {}

  /** No longer in the table: it lets attempts pass and counts none. */
  private record Dropped() implements Phase {}

  /** Not a state, but the answer to an attempt that may not pass. */
  public record Refusal(@Nullable Duration retryAfter, String reason) implements Phase {}

  final ReplyTimes replyTimes = new ReplyTimes();
  final String key;
  final Rules rules;
  private final AtomicReference<Phase> phase;

  /** Whether an attempt has used this circuit since the last sweep of the table. */
  volatile boolean used = true;

  Circuit(String key, Rules rules) {
    this.key = key;
    this.rules = rules;
    phase = new AtomicReference<>(new Closed(rules.tally().get()));
  }

  /** Returns a {@link Refusal}, or a ticket for {@link #record} or {@link #giveBack}. */
  Phase admit(Request request) {
    while (true) {
      Phase now = current();
      if (now instanceof Open open) {
        long leftNanos = leftNanos(open);
        if (leftNanos > 0) {
          return new Refusal(Duration.ofNanos(leftNanos), open.reason());
        }
        Phase probe = new Probing(open.reason());
        if (change(now, probe, "the wait is over", request)) {
          return probe;
        }
      } else if (now instanceof AwaitingProbe awaiting) {
        Phase probe = new Probing(awaiting.reason());
        if (phase.compareAndSet(now, probe)) {
          return probe;
        }
      } else {
        return now instanceof Probing probing ? new Refusal(null, probing.reason()) : now;
      }
    }
  }

  /** Returns whether the circuit is still in the phase that gave out this ticket. */
  boolean isStill(Phase ticket) {
    return current() == ticket;
  }

  /** Counts an attempt; {@code failure} says how it failed, and is null if it did not. */
  void record(Phase ticket, @Nullable String failure, Request request) {
    if (ticket instanceof Closed closed) {
      String reason = closed.tally().record(failure != null);
      if (reason != null) {
        open(ticket, failure == null ? reason : reason + ", the last with " + failure, request);
      }
    } else if (ticket instanceof Probing) {
      if (failure == null) {
        change(ticket, new Closed(rules.tally().get()), "the probe succeeded", request);
      } else {
        open(ticket, "the probe failed with " + failure, request);
      }
    }
  }

  /** Ends an attempt that says nothing of the server. After {@link #record} it does nothing. */
  void giveBack(Phase ticket) {
    if (ticket instanceof Probing probing) {
      phase.compareAndSet(ticket, new AwaitingProbe(probing.reason()));
    }
  }

  public void reset() {
    Phase now;
    do {
      now = current();
    } while (!(now instanceof Dropped)
        && !change(now, new Closed(rules.tally().get()), "reset", null));
  }

  void drop() {
    phase.set(new Dropped());
  }

  public State state() {
    Phase now = current();
    return now instanceof Open open && leftNanos(open) <= 0 ? State.HALF_OPEN : stateOf(now);
  }

  Memory memory() {
    if (current() instanceof Closed closed) {
      return closed.tally().isClean() ? Memory.NOTHING : Memory.SOME_FAILURES;
    }
    return Memory.THAT_IT_OPENED;
  }

  /** Returns whether it would refuse an attempt now. */
  boolean isRefusing() {
    Phase now = current();
    return now instanceof Probing || (now instanceof Open open && leftNanos(open) > 0);
  }

  private Phase current() {
    return requireNonNull(phase.get());
  }

  private long leftNanos(Open open) {
    return rules.openNanos() - (rules.clock().getAsLong() - open.since());
  }

  private void open(Phase from, String reason, Request cause) {
    change(from, new Open(rules.clock().getAsLong(), reason), reason, cause);
  }

  private boolean change(Phase from, Phase to, String reason, @Nullable Request cause) {
    if (!phase.compareAndSet(from, to)) {
      return false;
    }
    if (stateOf(from) != stateOf(to)) {
      rules.listener().changed(key, stateOf(from), stateOf(to), reason, cause);
    }
    return true;
  }

  private static State stateOf(Phase phase) {
    if (phase instanceof Open) {
      return State.OPEN;
    }
    return phase instanceof Probing || phase instanceof AwaitingProbe
        ? State.HALF_OPEN
        : State.CLOSED;
  }
}
