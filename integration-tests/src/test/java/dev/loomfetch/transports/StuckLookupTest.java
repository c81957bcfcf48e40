package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.client.FetchClient;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/**
 * The JDK transport takes no resolver, so its lookup is stalled in a JVM of its own, whose hosts
 * file is a pipe that nobody writes to.
 */
@EnabledOnOs({OS.LINUX, OS.MAC})
@Tag("slow")
class StuckLookupTest {
  @Test
  void timeoutReleasesTheCallerFromTheSystemsLookup(@TempDir Path folder) throws Exception {
    Path hosts = folder.resolve("hosts");
    Path output = folder.resolve("output.txt");
    assertThat(new ProcessBuilder("mkfifo", hosts.toString()).start().waitFor()).isZero();
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-Djdk.net.hosts.file=" + hosts,
                "-cp",
                System.getProperty("java.class.path"),
                Probe.class.getName())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      assertThat(process.waitFor(60, TimeUnit.SECONDS)).isTrue();
    } finally {
      process.destroyForcibly();
    }
    assertThat(Files.readString(output)).contains("timed out after 1s");
  }

  static final class Probe {
    private Probe() {}

    public static void main(String[] arguments) {
      try (FetchClient client = FetchClient.builder().transport("jdk").timeout("1s").build()) {
        // The first call makes the JDK's client, and later ones take a shorter way.
        client.get("http://origin.test/").result(String.class);
        client.get("http://origin.test/").send();
      }
    }
  }
}
