package dev.loomfetch.socket;

/**
 * For a test that waits for a real limit to expire, but must first get somewhere within that same
 * limit. No length is both quick and safe on an overloaded machine, so the length doubles for as
 * long as the test does not get there. A failed assertion is never tried again.
 */
final class ShortLimit {
  private static final int LONGEST_SECONDS = 16;

  interface Scenario {
    /** Returns false if the limit expired before the state to be tested was reached. */
    boolean run(int seconds) throws Exception;
  }

  private ShortLimit() {}

  static void widenUntilReached(Scenario scenario) throws Exception {
    for (int seconds = 1; seconds <= LONGEST_SECONDS; seconds *= 2) {
      if (scenario.run(seconds)) {
        return;
      }
    }
    throw new AssertionError("The state to be tested was not reached in " + LONGEST_SECONDS + " s");
  }
}
