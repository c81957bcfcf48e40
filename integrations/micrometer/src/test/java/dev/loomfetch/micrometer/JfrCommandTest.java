package dev.loomfetch.micrometer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.nio.file.Path;
import jdk.jfr.Recording;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the command in docs/integrations/micrometer.md. */
class JfrCommandTest {
  @Test
  void theJdksToolPrintsTheEventsByTheirCategory(@TempDir Path folder) throws Exception {
    Path file = folder.resolve("calls.jfr");
    try (Recording recording = new Recording();
        FetchClient api =
            FetchClient.builder()
                .fetchHandler((request, signal) -> Response.of(200, new byte[0]))
                .build()) {
      recording.start();
      api.get("http://recorded.test").discard();
      recording.dump(file);
    }

    String jfr = Path.of(System.getProperty("java.home"), "bin", "jfr").toString();
    Process print =
        new ProcessBuilder(jfr, "print", "--categories", "Loomfetch", file.toString())
            .redirectErrorStream(true)
            .start();

    assertThat(new String(print.getInputStream().readAllBytes(), UTF_8))
        .contains("dev.loomfetch.Call", "dev.loomfetch.Attempt");
    assertThat(print.waitFor()).isZero();
  }
}
