package dev.loomfetch.plugin.internal.limit;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.atomic.AtomicReference;

/**
 * How many attempts a server is believed to bear at once. A <em>round</em> is as many replies as
 * the limit allows attempts, so about one latency.
 *
 * <p>A limit that is in use grows by half each round until something is refused. Each refusal then
 * takes one off, since that attempt was one too many, and the first of a burst takes a tenth more.
 * Growth starts again at a quarter of an attempt a round and doubles with each clean round. So the
 * limit stays near a real capacity for a while, and soon leaves one that was only an outage.
 */
final class AdaptiveLimit {
  static final int INITIAL = 20;

  private static final double ROUNDS_TO_FULL_SPEED = 30;
  private static final double LATEST_WEIGHT = 0.2;

  /** About three failures among the last five outcomes. */
  private static final double TROUBLE_THAT_IS_OVERLOAD = 0.45;

  /** About eight failures in a row. */
  private static final double TROUBLE_THAT_IS_AN_OUTAGE = 0.8;

  /**
   * {@code trouble} is the moving share of failures; attempts sent before {@code cutAt} are old.
   */
  private record State(double limit, double cleanRounds, double trouble, long cutAt) {}

  private final int ceiling;
  private final AtomicReference<State> state;

  AdaptiveLimit(int ceiling, long now) {
    this.ceiling = ceiling;
    state =
        new AtomicReference<>(new State(Math.min(INITIAL, ceiling), ROUNDS_TO_FULL_SPEED, 0, now));
  }

  int get() {
    return (int) requireNonNull(state.get()).limit();
  }

  /** A limit far above what is used has not been tested, and must not grow. */
  boolean isInUse(int inUse) {
    return inUse + inUse / 2 + 1 >= get();
  }

  void succeeded(long sentAt, int inUse, boolean mayGrow) {
    State seen = requireNonNull(state.get());
    boolean grows = mayGrow && (isInUse(inUse) || seen.limit() < INITIAL);
    if (!grows && seen.trouble() == 0 && seen.cleanRounds() >= ROUNDS_TO_FULL_SPEED) {
      return;
    }
    state.updateAndGet(
        its -> {
          double trouble = its.trouble() < 0.01 ? 0 : its.trouble() * (1 - LATEST_WEIGHT);
          if (sentAt - its.cutAt() < 0 || !mayGrow) {
            return new State(its.limit(), its.cleanRounds(), trouble, its.cutAt());
          }
          double rounds = Math.min(ROUNDS_TO_FULL_SPEED, its.cleanRounds() + 1 / its.limit());
          double step =
              Math.min(its.limit() < INITIAL ? 1 : 0.5, Math.pow(2, rounds) / 4 / its.limit());
          return new State(
              Math.min(ceiling, its.limit() + (grows ? step : 0)), rounds, trouble, its.cutAt());
        });
  }

  /** The server or the network said that this attempt was one too many. */
  void refused(long sentAt, int inUse, long now) {
    state.updateAndGet(its -> afterRefusal(its, sentAt, inUse, now));
  }

  /** A failure that may be a plain bug. It counts as a refusal only when failures are common. */
  void failed(long sentAt, int inUse, long now) {
    state.updateAndGet(
        its ->
            moreTrouble(its) > TROUBLE_THAT_IS_OVERLOAD
                ? afterRefusal(its, sentAt, inUse, now)
                : new State(its.limit(), its.cleanRounds(), moreTrouble(its), its.cutAt()));
  }

  /** Replies have slowed down as they do in a queue on the server. */
  void slowed(int inUse, long now) {
    state.updateAndGet(
        its -> new State(Math.max(1, Math.min(its.limit(), inUse) * 0.8), 0, its.trouble(), now));
  }

  private static State afterRefusal(State its, long sentAt, int inUse, long now) {
    // When even lone attempts keep failing, the server is down and there is no capacity to be
    // careful of. The limit may then double with each round as soon as the server is back.
    double rounds = its.limit() < 2 && its.trouble() > TROUBLE_THAT_IS_AN_OUTAGE ? 2 : 0;
    if (sentAt - its.cutAt() < 0) {
      return new State(Math.max(1, its.limit() - 1), rounds, moreTrouble(its), its.cutAt());
    }
    return new State(
        Math.max(1, Math.min(its.limit(), inUse) * 0.9), rounds, moreTrouble(its), now);
  }

  private static double moreTrouble(State its) {
    return its.trouble() + (1 - its.trouble()) * LATEST_WEIGHT;
  }
}
