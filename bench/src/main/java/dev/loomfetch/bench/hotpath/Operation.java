package dev.loomfetch.bench.hotpath;

/** One call of a scenario. It checks its reply, and throws if that is wrong. */
@FunctionalInterface
interface Operation {
  /** Makes the call; {@code id} is the path value, and is new each time. */
  Object call(long id) throws Exception;

  static void check(boolean right) {
    if (!right) {
      throw new IllegalStateException("The call got a wrong reply");
    }
  }
}
