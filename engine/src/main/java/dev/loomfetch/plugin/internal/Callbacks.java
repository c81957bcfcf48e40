package dev.loomfetch.plugin.internal;

import dev.loomfetch.Request;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Runs users' code that only watches: what it throws is logged and changes nothing. */
public final class Callbacks {
  private Callbacks() {}

  public static <T> void tell(@Nullable Consumer<? super T> callback, T event, String name) {
    if (callback == null) {
      return;
    }
    try {
      callback.accept(event);
    } catch (Throwable e) {
      warn(name + " threw", e);
    }
  }

  /** Runs {@code action} for a call that makes {@code request}, and redacts what it throws. */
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
