package dev.loomfetch.plugin.internal.circuit;

import jdk.jfr.Category;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;

/** Loading this class starts parts of the flight recorder, so callers first check that it runs. */
@Name("dev.loomfetch.CircuitChange")
@Label("Circuit Change")
@Description("A circuit opened, let a probe through, or closed")
@Category("Loomfetch")
@StackTrace(false)
public final class CircuitChangeEvent extends Event {
  @Label("Key")
  String key = "";

  @Label("From")
  String from = "";

  @Label("To")
  String to = "";

  @Label("Reason")
  String reason = "";

  public static void emit(String key, String from, String to, String reason) {
    CircuitChangeEvent event = new CircuitChangeEvent();
    if (event.isEnabled()) {
      event.key = key;
      event.from = from;
      event.to = to;
      event.reason = reason;
      event.commit();
    }
  }
}
