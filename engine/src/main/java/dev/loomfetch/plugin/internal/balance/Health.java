package dev.loomfetch.plugin.internal.balance;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;

/**
 * What failures say about a node, or about one path on a node.
 *
 * <p>In service it has <em>credit</em>: each attempt adds one, and each failure divides it by
 * eight. So one failure in a hundred changes little, and two close together leave none. Credit is
 * earned on sending and not on success, since failures often come back sooner than successes do.
 *
 * <p>With no credit it <em>rests</em>, and gets one probe after 1 s, 2 s and then every 4 s. After
 * a success it is <em>eased in</em>: it may have one attempt under way for each success since. A
 * success 10 s later ends that, however few came before it.
 */
final class Health {
  private static final int FULL_CREDIT = 24;
  private static final int CLIENT_ERRORS_TO_DOUBT = 5;
  private static final long FIRST_REST_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final int MOST_DOUBLINGS = 2;
  private static final long EASING_NANOS = TimeUnit.SECONDS.toNanos(10);
  private static final long FORGOTTEN_NANOS = TimeUnit.MINUTES.toNanos(1);

  private enum Phase {
    SERVING,
    EASING_IN,
    DOUBTED,
    FAILING
  }

  /** Outcomes of attempts sent before {@code since} are old news once the phase has changed. */
  private record State(
      Phase phase, int credit, int clientErrors, int probes, long since, long probeAt) {
    boolean isResting() {
      return phase == Phase.DOUBTED || phase == Phase.FAILING;
    }

    State with(int credit, int clientErrors) {
      return credit >= FULL_CREDIT
          ? new State(Phase.SERVING, FULL_CREDIT, clientErrors, 0, since, probeAt)
          : new State(phase, credit, clientErrors, probes, since, probeAt);
    }

    State resting(Phase why, long now) {
      if (isResting()) {
        return why == phase ? this : new State(why, 0, 0, probes, since, probeAt);
      }
      return new State(why, 0, 0, probes, now, now + restNanos(probes));
    }
  }

  private final AtomicReference<State> state;

  /** The attempts under way that were sent while it was being eased in. */
  private final AtomicInteger trials = new AtomicInteger();

  private volatile long troubledAt;

  private Health(Phase phase, int credit, long since) {
    state = new AtomicReference<>(new State(phase, credit, 0, 0, since, since));
    troubledAt = since;
  }

  /** Returns a clean record that takes the outcomes of attempts sent from {@code since} on. */
  static Health clean(long since) {
    return new Health(Phase.SERVING, FULL_CREDIT, since);
  }

  static Health newcomer(long now) {
    return new Health(Phase.EASING_IN, 1, now);
  }

  /** The jitter keeps clients that saw the same failure from probing together. */
  private static long restNanos(int probes) {
    long usual = FIRST_REST_NANOS << Math.min(probes, MOST_DOUBLINGS);
    return (long) (usual * ThreadLocalRandom.current().nextDouble(0.75, 1.25));
  }

  private State now() {
    return requireNonNull(state.get());
  }

  Standing standing() {
    State now = now();
    return switch (now.phase()) {
      case SERVING -> Standing.GOOD;
      case EASING_IN -> trials.get() > now.credit() ? Standing.CROWDED : Standing.GOOD;
      case DOUBTED -> Standing.DOUBTED;
      case FAILING -> Standing.FAILING;
    };
  }

  /** Returns the part of its usual share that it should get, above 0 and at most 1. */
  double share() {
    return (now().credit() + 4) * (1.0 / (FULL_CREDIT + 4));
  }

  boolean isEasingIn() {
    return now().phase() == Phase.EASING_IN;
  }

  boolean isWorthKeeping(long now) {
    State its = now();
    return (its.credit() < FULL_CREDIT || its.clientErrors() > 0)
        && now - troubledAt < FORGOTTEN_NANOS;
  }

  /** Returns true to the one caller that is to probe it. */
  boolean claimProbe(long now) {
    State its = now();
    int probes = Math.min(its.probes() + 1, MOST_DOUBLINGS);
    return its.isResting()
        && now - its.probeAt() >= 0
        && state.compareAndSet(
            its, new State(its.phase(), 0, 0, probes, its.since(), now + restNanos(probes)));
  }

  /** Notes an attempt. If it returns true, the caller must {@link #endTrial}. */
  boolean chosen() {
    State its = now();
    if (its.phase() == Phase.EASING_IN) {
      trials.incrementAndGet();
      return true;
    }
    while (its.phase() == Phase.SERVING
        && its.credit() < FULL_CREDIT
        && !state.compareAndSet(its, its.with(its.credit() + 1, its.clientErrors()))) {
      its = now();
    }
    return false;
  }

  void endTrial() {
    trials.decrementAndGet();
  }

  void succeeded(long sentAt) {
    State seen = now();
    if (seen.phase() == Phase.SERVING && seen.clientErrors() == 0) {
      return;
    }
    state.updateAndGet(
        its -> {
          if (sentAt - its.since() < 0) {
            return its;
          } else if (its.isResting()) {
            return new State(Phase.EASING_IN, 1, 0, its.probes(), sentAt, sentAt);
          }
          int earned = sentAt - its.since() < EASING_NANOS ? 1 : FULL_CREDIT;
          return its.with(its.credit() + (its.phase() == Phase.EASING_IN ? earned : 0), 0);
        });
  }

  void answeredClientError(long sentAt, long now) {
    troubledAt = now;
    state.updateAndGet(
        its -> {
          if (sentAt - its.since() < 0) {
            return its;
          }
          return its.isResting() || its.clientErrors() + 1 >= CLIENT_ERRORS_TO_DOUBT
              ? its.resting(Phase.DOUBTED, now)
              : its.with(its.credit(), its.clientErrors() + 1);
        });
  }

  void failed(long sentAt, long now) {
    troubledAt = now;
    state.updateAndGet(
        its -> {
          if (its.phase() != Phase.SERVING && sentAt - its.since() < 0) {
            return its;
          }
          int left = its.credit() / 8;
          return left == 0 ? its.resting(Phase.FAILING, now) : its.with(left, 0);
        });
  }

  /** Rests it at once, on evidence that gets no second look, such as a refused connection. */
  void rest(long now) {
    troubledAt = now;
    state.updateAndGet(its -> its.resting(Phase.FAILING, now));
  }
}
