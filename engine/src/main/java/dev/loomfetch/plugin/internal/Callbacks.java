package dev.loomfetch.plugin.internal;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Tells a user's callback of an event. What the callback throws is logged and changes nothing. */
public final class Callbacks {
  private Callbacks() {}

  public static <T> void tell(@Nullable Consumer<? super T> callback, T event, String name) {
    if (callback == null) {
      return;
    }
    try {
      callback.accept(event);
    } catch (Throwable e) {
      System.getLogger("dev.loomfetch").log(System.Logger.Level.WARNING, name + " threw", e);
    }
  }
}
