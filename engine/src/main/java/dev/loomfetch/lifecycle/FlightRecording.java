package dev.loomfetch.lifecycle;

import jdk.jfr.FlightRecorder;

/**
 * Says whether to load the event classes. A runtime made by jlink may lack their module, and
 * loading one sets up much of Flight Recorder, which would add 100 ms to the first call.
 */
final class FlightRecording {
  private static final boolean AVAILABLE = ModuleLayer.boot().findModule("jdk.jfr").isPresent();

  private FlightRecording() {}

  static boolean isInUse() {
    return AVAILABLE && FlightRecorder.isInitialized();
  }
}
