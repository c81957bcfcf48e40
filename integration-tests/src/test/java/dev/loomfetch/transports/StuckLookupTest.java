package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.limits.SmallJvm;
import java.nio.file.Path;
import java.util.List;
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
    assertThat(new ProcessBuilder("mkfifo", hosts.toString()).start().waitFor()).isZero();
    List<String> options = List.of("-XX:TieredStopAtLevel=1", "-Djdk.net.hosts.file=" + hosts);
    assertThat(SmallJvm.run(folder, options, Probe.class)).contains("timed out after 1s");
  }

  static final class Probe {
    private Probe() {}

    public static void main(String[] arguments) {
      try (FetchClient client = FetchClient.builder().transport("jdk").timeout("1s").build()) {
        // The first call makes the JDK's client, and later ones take a shorter way.
        client.get("http://origin.test/").result(String.class);
        client.get("http://origin.test/").send();
      } catch (FetchTimeoutException expected) {
        System.out.println(expected.getMessage());
      }
    }
  }
}
