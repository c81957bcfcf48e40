package dev.loomfetch.properties.sharing;

import dev.loomfetch.properties.Dice;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;

/** Clients that share their plugins, and visits to a {@link Shop} that run at once. */
record Scenario(Setup setup, List<Itinerary> visits) {
  /** The ways in which programs tell a server who calls. */
  enum Identity {
    HEADER_ON_THE_CALL,
    /** One TokenAuth over a store that holds a token for each user. */
    TOKEN_STORE,
    /** Each user has clients of their own, with a per-attempt plugin that signs. */
    SIGNER_ON_THE_CLIENT,
    SIGNER_ON_THE_CALL,
    /** A dynamic header that reads a thread-local. */
    DYNAMIC_HEADER,
    /** Each visit has a jar, and browses as a guest before it logs in. */
    COOKIE_JAR
  }

  enum Caching {
    NONE,
    BY_TIME_TO_LIVE,
    BY_HTTP_RULES
  }

  record Setup(
      Identity identity,
      boolean loggedIn,
      boolean propagatesContext,
      int clients,
      Caching caching,
      boolean serverWantsRevalidation,
      boolean dedupe,
      boolean retry,
      boolean hedge,
      boolean abortsAll) {}

  /** All but the first three concern a cart that no other visit touches. */
  enum Action {
    /** Reads a page that all visits read, and that differs by user. */
    BROWSE,
    /** Reads a page whose every reply starts a new session. */
    START_SESSION,
    ABORT_ALL,
    READ,
    READ_WITH_NO_CACHE,
    REFRESH,
    WRITE,
    /** Somebody else changes the cart, so that the client cannot know. */
    CHANGED_OUTSIDE,
    WITHDRAWN_OUTSIDE,
    /** From this version on the server forbids storing the cart. */
    MADE_PRIVATE_OUTSIDE,
    /** A POST that is answered by a 303 to its own URL. */
    ORDER,
    /** A POST that is answered by a 303 to another URL. */
    ORDER_WITH_RECEIPT
  }

  /** What happens to the first request of an action. */
  enum Mishap {
    NONE,
    /** The request is held up before the server acts on it. */
    DELAYED,
    UNAVAILABLE,
    /** The user's tokens expire just after the server has acted. */
    TOKENS_EXPIRE
  }

  record Step(Action action, Mishap mishap) {}

  /** One user's steps, in turn. With no pause they come in a burst, and otherwise steadily. */
  record Itinerary(String user, int client, int pauseMillis, List<Step> steps) {}

  /** Visits that meet on the same pages, where calls are shared. */
  private static final Action[] CROWDING = {
    Action.BROWSE, Action.BROWSE, Action.START_SESSION, Action.ABORT_ALL
  };

  /** Visits that make no write, so that only a newer reply can displace a stored one. */
  private static final Action[] READING = {
    Action.READ,
    Action.READ,
    Action.READ,
    Action.READ,
    Action.READ_WITH_NO_CACHE,
    Action.READ_WITH_NO_CACHE,
    Action.REFRESH,
    Action.CHANGED_OUTSIDE,
    Action.WITHDRAWN_OUTSIDE,
    Action.MADE_PRIVATE_OUTSIDE
  };

  static Scenario random(Random random) {
    Dice dice = new Dice(random);
    Identity identity = dice.of(Identity.values());
    Setup setup =
        new Setup(
            identity,
            dice.oneIn(3),
            identity == Identity.TOKEN_STORE || dice.oneIn(3),
            dice.of(1, 2, 2),
            dice.of(Caching.values()),
            dice.oneIn(3),
            !dice.oneIn(4),
            !dice.oneIn(4),
            dice.oneIn(2),
            dice.oneIn(2));
    Action[] actions = dice.of(CROWDING, READING, Action.values());
    int pause = dice.of(0, 0, 3);
    Supplier<Step> step = () -> step(dice, setup, actions);
    Supplier<Itinerary> visit =
        () ->
            new Itinerary(
                dice.of("ann", "bob"),
                random.nextInt(setup.clients()),
                pause,
                dice.several(14, step));
    return new Scenario(setup, dice.several(8, visit));
  }

  private static Step step(Dice dice, Setup setup, Action[] actions) {
    Action action = dice.of(actions);
    boolean allowed = action != Action.ABORT_ALL || setup.abortsAll();
    return new Step(allowed ? action : Action.BROWSE, dice.of(Mishap.values()));
  }
}
