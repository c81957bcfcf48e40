package dev.loomfetch.properties.overload;

import dev.loomfetch.properties.Dice;
import java.util.Random;

/**
 * A client's protections, the calls that arrive, and how the server fares. Zero switches a part
 * off, and lengths are in milliseconds. Calls arrive in a burst if {@code gap} is zero.
 */
record Scenario(
    Trouble trouble,
    int calls,
    int gap,
    int timeout,
    int retries,
    boolean hedge,
    boolean dedupe,
    boolean cache,
    int circuitThreshold,
    int openFor,
    int slots,
    int perSecond,
    int burst) {

  enum Trouble {
    /** Nothing is wrong, but each reply takes more than half of a call's time. */
    SLOW_BUT_HEALTHY,
    /** The first requests take long, so that a queue builds, and the others no time. */
    SLOW_AT_FIRST,
    /** Until the server recovers, it never answers. */
    HANGS,
    UNAVAILABLE,
    RESETS
  }

  private static final int FOR_GOOD = 3_600_000;

  /** More calls than the limits let through, with a circuit that never closes once it opens. */
  static Scenario crowd(Random random) {
    Dice dice = new Dice(random);
    Trouble trouble = dice.of(Trouble.values());
    boolean timed = trouble == Trouble.SLOW_BUT_HEALTHY || trouble == Trouble.HANGS;
    int slots = dice.of(1, 2, 5);
    return new Scenario(
        trouble,
        timed ? 3 * slots : dice.of(20, 30),
        dice.of(0, 0, 1),
        timed ? 600 : 60_000,
        dice.of(0, 0, 2),
        false,
        false,
        false,
        dice.of(1, slots),
        FOR_GOOD,
        slots,
        timed ? 0 : dice.of(0, 50, 100),
        dice.of(1, 3));
  }

  /** An outage that ends, under calls for one page that never pause. */
  static Scenario outage(Random random) {
    Dice dice = new Dice(random);
    return new Scenario(
        dice.of(Trouble.HANGS, Trouble.HANGS, Trouble.UNAVAILABLE, Trouble.RESETS),
        dice.of(1, 3, 10),
        dice.of(10, 25),
        250,
        dice.of(0, 3),
        dice.oneIn(4),
        !dice.oneIn(3),
        dice.oneIn(3),
        dice.of(0, 1, 5),
        dice.of(20, 100),
        dice.of(0, 1, 4),
        dice.of(0, 0, 100),
        2);
  }
}
