package dev.loomfetch.properties;

import java.util.List;
import java.util.Random;
import java.util.function.Supplier;

/** A client's settings, and lanes of calls. Lanes run at once; a lane's calls run in turn. */
record Scenario(Setup setup, List<List<Plan>> lanes) {
  /** Zero switches a part off. Lengths are in milliseconds. */
  record Setup(
      int retries,
      int retryDelay,
      boolean retryPosts,
      boolean idempotencyKey,
      int hedges,
      int hedgeDelay,
      int circuitThreshold,
      int slots,
      int queue,
      int perSecond,
      boolean dedupe,
      int cacheTtl,
      int staleWindow,
      boolean auth,
      int attemptTimeout,
      int maxRedirects) {}

  enum Body {
    NONE,
    BYTES,
    SOURCE,
    ONE_SHOT
  }

  enum Reader {
    SEND,
    BYTES,
    STREAM,
    /** Closes the stream after one byte. */
    STREAM_PART,
    /** Never reads or closes the stream, so that only an abort can end the call. */
    STREAM_HELD
  }

  enum Abort {
    NONE,
    SIGNAL,
    HANDLE,
    INTERRUPT,
    ALL
  }

  /** One call. A call with no timeout is always aborted. The script's last step repeats. */
  record Plan(
      String method,
      String path,
      String query,
      String user,
      String language,
      Body body,
      Reader reader,
      int timeout,
      Abort abort,
      int abortAfterMicros,
      boolean platformThread,
      List<Step> script) {
    boolean isWrite() {
      return !method.equals("GET");
    }

    boolean isBuffered() {
      return reader == Reader.SEND || reader == Reader.BYTES;
    }
  }

  /** {@code pace} stretches every length, for a wire that is slower than a method call. */
  static Scenario random(Random random, int pace) {
    Dice dice = new Dice(random);
    Maker maker = new Maker(dice, pace);
    // Half the scenarios crowd onto one resource, where sharing and staleness can show.
    boolean crowded = random.nextBoolean();
    Supplier<Plan> plans = dice.oneIn(8) ? maker::calmPlan : () -> maker.plan(crowded);
    return new Scenario(maker.setup(), dice.several(6, () -> dice.several(5, plans)));
  }

  private record Maker(Dice dice, int pace) {
    Setup setup() {
      return new Setup(
          dice.of(0, 1, 2, 3),
          dice.of(0, 0, 3),
          dice.oneIn(8),
          dice.oneIn(6),
          dice.of(0, 0, 1, 2),
          dice.of(0, 2, 8) * pace,
          dice.of(0, 0, 1, 3),
          dice.of(0, 0, 1, 3),
          dice.of(0, 2, 50),
          dice.of(0, 0, 0, 300),
          dice.oneIn(2),
          dice.of(0, 0, 2, 60_000),
          dice.of(0, 60_000),
          dice.oneIn(3),
          dice.of(0, 0, 10, 30) * pace,
          dice.of(1, 2, 5));
    }

    Plan plan(boolean crowded) {
      String method =
          crowded ? dice.of("GET", "GET", "GET", "POST", "PUT") : dice.of("GET", "POST", "PUT");
      Abort abort =
          dice.oneIn(4)
              ? dice.of(Abort.SIGNAL, Abort.SIGNAL, Abort.HANDLE, Abort.INTERRUPT, Abort.INTERRUPT)
              : dice.oneIn(60) ? Abort.ALL : Abort.NONE;
      Reader reader =
          dice.oneIn(crowded ? 8 : 3)
              ? dice.of(Reader.STREAM, Reader.STREAM, Reader.STREAM_PART)
              : dice.of(Reader.SEND, Reader.BYTES);
      boolean held = abort != Abort.NONE && abort != Abort.INTERRUPT && dice.oneIn(8);
      return new Plan(
          method,
          crowded ? dice.of("/a", "/a", "/a", "/a/b") : dice.of("/a", "/a/b", "/c"),
          crowded ? "1" : dice.of("1", "2"),
          crowded ? dice.of("", "", "", "ann") : dice.of("", "ann", "bob"),
          dice.oneIn(8) ? "de" : "en",
          method.equals("GET")
              ? Body.NONE
              : dice.of(Body.BYTES, Body.BYTES, Body.SOURCE, Body.ONE_SHOT),
          held ? Reader.STREAM_HELD : reader,
          abort != Abort.NONE && dice.oneIn(2) ? 0 : dice.of(5, 20, 120, 120, 120) * pace,
          abort,
          dice.of(0, dice.random().nextInt(500), dice.random().nextInt(20_000 * pace)),
          dice.oneIn(12),
          dice.several(
              4, () -> dice.oneIn(crowded ? 2 : 4) ? dice.of(Step.OK, Step.SLOW) : anyStep()));
    }

    /** Slow reads and quick writes, so that a write often ends while an older read is under way. */
    Plan calmPlan() {
      boolean write = dice.oneIn(2);
      return new Plan(
          write ? dice.of("POST", "PUT") : "GET",
          write ? dice.of("/a", "/a/b") : "/a",
          "1",
          "",
          "en",
          write ? Body.BYTES : Body.NONE,
          Reader.SEND,
          120 * pace,
          Abort.NONE,
          0,
          false,
          List.of(write ? dice.of(Step.OK, Step.RESET) : Step.SLOW));
    }

    private Step anyStep() {
      return dice.oneIn(3)
          ? dice.of(Step.UNAVAILABLE, Step.RESET, Step.REFUSED, Step.SEE_OTHER)
          : dice.of(Step.values());
    }
  }
}
