package dev.loomfetch;

/** Runs callbacks whose failure must not stop the ones after them. */
final class ListenerRunner {
  private ListenerRunner() {}

  static void run(Runnable action, String what) {
    try {
      action.run();
    } catch (RuntimeException | Error e) {
      System.getLogger("dev.loomfetch").log(System.Logger.Level.WARNING, what + " threw", e);
    }
  }
}
