package dev.loomfetch.examples.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.List;
import org.junit.jupiter.api.Test;

class DemoTest {
  private final ByteArrayOutputStream printed = new ByteArrayOutputStream();
  private final PrintStream out = new PrintStream(printed, true, UTF_8);

  @Test
  void everySceneGoesRight() {
    assertThat(Demo.playScenes(out)).as(() -> printed.toString(UTF_8)).isTrue();
    assertThat(printed.toString(UTF_8).lines())
        .filteredOn(line -> line.startsWith("ok"))
        .hasSize(7);
  }

  @Test
  void aSceneThatGoesWrongIsReported() {
    assertThat(Demo.play("Broken", () -> List.<String>of().getFirst(), out)).isFalse();
    assertThat(printed.toString(UTF_8)).startsWith("FAILED  Broken");
  }

  @Test
  void fetchesAGivenUrlOrSaysWhyNot() {
    try (ScriptedServer server =
            ScriptedServer.start(
                ScriptedServer.inTurn(x -> x.reply(503), x -> x.reply(200, "hello")));
        DeadPort dead = DeadPort.refusing()) {
      assertThat(Demo.fetch(server.url("/"), out)).isTrue();
      assertThat(Demo.fetch(dead.url("/"), out)).isFalse();
      assertThat(Demo.fetch("no url", out)).isFalse();
    }
    assertThat(printed.toString(UTF_8))
        .contains(
            "200 OK",
            "5 bytes, 2 attempt(s)",
            "could not connect",
            "3 attempt(s)",
            "must begin with http://");
  }
}
