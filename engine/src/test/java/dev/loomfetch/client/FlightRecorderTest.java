package dev.loomfetch.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.loomfetch.CircuitOpenException;
import dev.loomfetch.HttpStatusException;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Retry;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FlightRecorderTest {
  private static final String ORIGIN = "http://recorded.test";

  @Test
  void recordsCallsAttemptsAndCircuitChangesWithoutSecrets(@TempDir Path folder) throws Exception {
    Iterator<Integer> statuses = List.of(503, 200, 500, 500).iterator();
    Path file = folder.resolve("calls.jfr");
    try (Recording recording = new Recording();
        FetchClient api =
            FetchClient.builder()
                .baseUrl(ORIGIN)
                .query("key", "hunter2")
                .fetchHandler((request, signal) -> Response.of(statuses.next(), new byte[0]))
                .plugin(Retry.builder().maxRetries(1).delay(Duration.ZERO).build())
                .plugin(CircuitBreaker.of(2, Duration.ofHours(1)))
                .build()) {
      recording.start();
      api.get("/users/{id}").pathParam("id", 7).discard();
      assertThatThrownBy(api.get("/down")::discard).isInstanceOf(HttpStatusException.class);
      assertThatThrownBy(api.get("/down")::discard).isInstanceOf(CircuitOpenException.class);
      recording.stop();
      recording.dump(file);
    }

    assertThat(events(file, "Call", "url"))
        .extracting(
            event -> event.getString("template"),
            event -> event.getInt("status"),
            event -> event.getString("failure"),
            event -> event.getInt("attempts"))
        .containsExactly(
            tuple("/users/{id}", 200, null, 2),
            tuple(null, 500, "http_status", 2),
            tuple(null, 0, "rejected.circuit_open", 0));
    assertThat(events(file, "Attempt", "url"))
        .extracting(event -> event.getInt("attempt"), event -> event.getInt("status"))
        .containsExactly(tuple(1, 503), tuple(2, 200), tuple(1, 500), tuple(2, 500));
    assertThat(events(file, "CircuitChange", "key"))
        .extracting(event -> event.getString("from"), event -> event.getString("to"))
        .containsExactly(tuple("CLOSED", "OPEN"));
    assertThat(events(file, "Call", "url").toString() + events(file, "Attempt", "url"))
        .contains("/users/7?key=***")
        .doesNotContain("hunter2");
  }

  private static List<RecordedEvent> events(Path file, String name, String urlField)
      throws IOException {
    return RecordingFile.readAllEvents(file).stream()
        .filter(event -> event.getEventType().getName().equals("dev.loomfetch." + name))
        .filter(event -> event.getString(urlField).startsWith(ORIGIN))
        .sorted(Comparator.comparing(RecordedEvent::getStartTime))
        .toList();
  }
}
