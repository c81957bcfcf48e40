package dev.loomfetch.bench.soak;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;

/** Records each time that a virtual thread blocks on its carrier, however briefly. */
final class Pinning {
  private final Recording recording = new Recording();

  Pinning() {
    recording.enable("jdk.VirtualThreadPinned").withoutThreshold().withStackTrace();
    Stream.of("Call", "Attempt", "CircuitChange")
        .forEach(event -> recording.disable("dev.loomfetch." + event));
    recording.start();
  }

  /** Ends the recording, and returns the stack of each pinned wait. */
  List<String> stop() throws IOException {
    Path file = Files.createTempFile("soak", ".jfr");
    try (recording) {
      recording.stop();
      recording.dump(file);
      return RecordingFile.readAllEvents(file).stream()
          .filter(event -> event.getEventType().getName().equals("jdk.VirtualThreadPinned"))
          .map(Pinning::describe)
          .filter(stack -> !isLinking(stack))
          .toList();
    } finally {
      Files.delete(file);
    }
  }

  private static String describe(RecordedEvent event) {
    String reason =
        event.hasField("pinnedReason")
            ? event.getString("pinnedReason") + ", in " + event.getString("blockingOperation")
            : "Pinned";
    return event.getStackTrace() == null
        ? reason
        : event.getStackTrace().getFrames().stream()
            .map(frame -> frame.getMethod().getType().getName() + "." + frame.getMethod().getName())
            .collect(Collectors.joining("\n    ", reason + "\n    ", ""));
  }

  /** Any code pins while another thread loads, links or initialises a class that it needs. */
  private static boolean isLinking(String stack) {
    return Stream.of("for initialization", ".<clinit>", ".loadClass", "MethodHandleNatives.")
            .anyMatch(stack::contains)
        || waitsForTheLinker(stack);
  }

  /**
   * Java 24 and 25 report a wait for a class's link lock only as a monitor in a critical section
   * (code 2), under the frame that first uses the class. Polling a reference queue looks the same,
   * and that does count.
   */
  private static boolean waitsForTheLinker(String stack) {
    return stack.startsWith("Freeze or preempt failed (2), in Contended monitor enter")
        && !stack.contains("java.lang.ref.ReferenceQueue");
  }
}
