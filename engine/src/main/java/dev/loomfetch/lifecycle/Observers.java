package dev.loomfetch.lifecycle;

import dev.loomfetch.Request;

/** Runs users' code that only watches: what it throws is logged, redacted, and changes nothing. */
public final class Observers {
  private Observers() {}

  /** Runs {@code action} for a call that makes {@code request}. */
  public static void run(Request request, String what, Runnable action) {
    try {
      action.run();
    } catch (Throwable e) {
      warn(what + " threw during " + request, request.redact(e));
    }
  }

  /** Logs a failure that no caller will see. */
  public static void warn(String message, Throwable failure) {
    System.getLogger("dev.loomfetch").log(System.Logger.Level.WARNING, message, failure);
  }
}
