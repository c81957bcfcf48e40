package dev.loomfetch.lifecycle;

/** Says whether the event classes can be loaded: a runtime made by jlink may lack their module. */
final class FlightRecording {
  static final boolean AVAILABLE = ModuleLayer.boot().findModule("jdk.jfr").isPresent();

  private FlightRecording() {}
}
