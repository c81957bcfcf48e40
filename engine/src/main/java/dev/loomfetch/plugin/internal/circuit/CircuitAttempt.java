package dev.loomfetch.plugin.internal.circuit;

import dev.loomfetch.Attribute;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.AttemptOutcomes;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Asks a circuit to admit one attempt, and records the outcome. The circuit may open while the
 * attempt waits for a rate limit or a bulkhead, so it is checked again during the wait and just
 * before sending.
 */
public final class CircuitAttempt implements Plugin.Gate {
  /** Set on a call that has waited for a token, which takes its time as a queue does. */
  public static final Attribute<Boolean> AFTER_LOGIN = Attribute.named("waited for a login");

  /** More than a call loses to the client's own work, even in a JVM that has just started. */
  private static final long NOT_JUST_OVERHEAD_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  private final Circuit circuit;
  private final Request request;
  private final Plugin.Chain chain;
  private Circuit.Phase ticket;
  private boolean waited;
  private long remainingWhenSent = Long.MAX_VALUE;

  private CircuitAttempt(
      Circuit circuit, Circuit.Phase ticket, Request request, Plugin.Chain chain) {
    this.circuit = circuit;
    this.ticket = ticket;
    this.request = request;
    this.chain = chain;
  }

  /** Runs the rest of the chain if the circuit allows, and counts the outcome. */
  public static Response run(Circuit circuit, Request request, Plugin.Chain chain) {
    Circuit.Phase first = admit(circuit, request);
    // A first attempt with no queue ahead and no login behind it leaves at once, so nothing needs
    // to follow it.
    CircuitAttempt late =
        chain.hasQueuesAhead()
                || chain.attempt() > 1
                || chain.call().attribute(AFTER_LOGIN).isPresent()
            ? new CircuitAttempt(circuit, first, request, chain)
            : null;
    try {
      Response response = late == null ? chain.proceed(request) : chain.proceed(request, late);
      circuit.replyTimes.replied(
          late == null ? 0 : late.remainingWhenSent - chain.remainingNanos());
      circuit.record(
          late == null ? first : late.ticket, circuit.rules.failureOf().apply(response), request);
      return response;
    } catch (FetchException e) {
      if (isServersFault(e, circuit, late)) {
        circuit.record(late == null ? first : late.ticket, e.code(), request);
      }
      throw e;
    } finally {
      circuit.giveBack(late == null ? first : late.ticket);
    }
  }

  private static Circuit.Phase admit(Circuit circuit, Request request) {
    Circuit.Phase answer = circuit.admit(request);
    if (answer instanceof Circuit.Refusal refusal) {
      throw circuit.rules.refuser().refuse(circuit.key, refusal, request);
    }
    return answer;
  }

  private static boolean isServersFault(
      FetchException failure, Circuit circuit, @Nullable CircuitAttempt late) {
    if (!AttemptOutcomes.failedOnTheWire(failure)) {
      return false;
    }
    if (failure instanceof FetchTimeoutException timeout
        && timeout.limit() == FetchTimeoutException.Limit.CALL) {
      if (late != null
          && late.hadLostTime(timeout)
          && !circuit.replyTimes.shouldHaveRepliedIn(late.remainingWhenSent)) {
        return false;
      }
      circuit.replyTimes.fellSilent();
    }
    return true;
  }

  /**
   * Returns whether a login, queues or earlier attempts had used up over a tenth of the call's
   * time.
   */
  private boolean hadLostTime(FetchTimeoutException timeout) {
    long wholeNanos = TimeUnit.NANOSECONDS.convert(timeout.timeout());
    long lostNanos = wholeNanos - remainingWhenSent;
    return lostNanos > wholeNanos / 10
        && (waited || chain.attempt() > 1 || lostNanos > NOT_JUST_OVERHEAD_NANOS);
  }

  private void askAgain() {
    if (!circuit.isStill(ticket)) {
      ticket = admit(circuit, request);
    }
  }

  @Override
  public void stillWaiting() {
    askAgain();
  }

  @Override
  public void waited() {
    waited = true;
  }

  @Override
  public void pass() {
    askAgain();
    remainingWhenSent = chain.remainingNanos();
  }
}
