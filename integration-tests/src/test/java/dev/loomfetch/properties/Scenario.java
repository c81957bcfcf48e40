package dev.loomfetch.properties;

import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Stream;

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
    Dice dice = new Dice(random, pace);
    // Half the scenarios crowd onto one resource, where sharing and staleness can show.
    boolean crowded = random.nextBoolean();
    Supplier<Plan> plans = dice.oneIn(8) ? dice::calmPlan : () -> dice.plan(crowded);
    return new Scenario(dice.setup(), dice.several(6, () -> dice.several(5, plans)));
  }

  private record Dice(Random random, int pace) {
    Setup setup() {
      return new Setup(
          of(0, 1, 2, 3),
          of(0, 0, 3),
          oneIn(8),
          oneIn(6),
          of(0, 0, 1, 2),
          of(0, 2, 8) * pace,
          of(0, 0, 1, 3),
          of(0, 0, 1, 3),
          of(0, 2, 50),
          of(0, 0, 0, 300),
          oneIn(2),
          of(0, 0, 2, 60_000),
          of(0, 60_000),
          oneIn(3),
          of(0, 0, 10, 30) * pace,
          of(1, 2, 5));
    }

    Plan plan(boolean crowded) {
      String method = crowded ? of("GET", "GET", "GET", "POST", "PUT") : of("GET", "POST", "PUT");
      Abort abort =
          oneIn(4)
              ? of(Abort.SIGNAL, Abort.SIGNAL, Abort.HANDLE, Abort.INTERRUPT, Abort.INTERRUPT)
              : oneIn(60) ? Abort.ALL : Abort.NONE;
      Reader reader =
          oneIn(crowded ? 8 : 3)
              ? of(Reader.STREAM, Reader.STREAM, Reader.STREAM_PART)
              : of(Reader.SEND, Reader.BYTES);
      boolean held = abort != Abort.NONE && abort != Abort.INTERRUPT && oneIn(8);
      return new Plan(
          method,
          crowded ? of("/a", "/a", "/a", "/a/b") : of("/a", "/a/b", "/c"),
          crowded ? "1" : of("1", "2"),
          crowded ? of("", "", "", "ann") : of("", "ann", "bob"),
          oneIn(8) ? "de" : "en",
          method.equals("GET") ? Body.NONE : of(Body.BYTES, Body.BYTES, Body.SOURCE, Body.ONE_SHOT),
          held ? Reader.STREAM_HELD : reader,
          abort != Abort.NONE && oneIn(2) ? 0 : of(5, 20, 120, 120, 120) * pace,
          abort,
          of(0, random.nextInt(500), random.nextInt(20_000 * pace)),
          oneIn(12),
          several(4, () -> oneIn(crowded ? 2 : 4) ? of(Step.OK, Step.SLOW) : anyStep()));
    }

    /** Slow reads and quick writes, so that a write often ends while an older read is under way. */
    Plan calmPlan() {
      boolean write = oneIn(2);
      return new Plan(
          write ? of("POST", "PUT") : "GET",
          write ? of("/a", "/a/b") : "/a",
          "1",
          "",
          "en",
          write ? Body.BYTES : Body.NONE,
          Reader.SEND,
          120 * pace,
          Abort.NONE,
          0,
          false,
          List.of(write ? of(Step.OK, Step.RESET) : Step.SLOW));
    }

    private Step anyStep() {
      return oneIn(3)
          ? of(Step.UNAVAILABLE, Step.RESET, Step.REFUSED, Step.SEE_OTHER)
          : of(Step.values());
    }

    <T> List<T> several(int most, Supplier<T> maker) {
      return Stream.generate(maker).limit(1L + random.nextInt(most)).toList();
    }

    private boolean oneIn(int count) {
      return random.nextInt(count) == 0;
    }

    @SafeVarargs
    private <T> T of(T... choices) {
      return choices[random.nextInt(choices.length)];
    }
  }
}
