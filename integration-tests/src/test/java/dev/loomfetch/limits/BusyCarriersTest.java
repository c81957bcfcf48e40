package dev.loomfetch.limits;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Calls in a JVM of their own, whose virtual threads never leave a carrier idle. */
@Tag("slow")
class BusyCarriersTest {
  @TempDir Path folder;

  /** The carrier is never given back, so a deadline that needs one does not come at all. */
  @OnEachTransport
  void deadlineReachesAPlatformThreadWithoutACarrier(String transport) throws Exception {
    try (ScriptedServer server =
        ScriptedServer.start(
            exchange -> {
              if (exchange.request().path().equals("/body")) {
                exchange.startChunks(200);
                exchange.chunk("so far");
              }
              exchange.stall();
            })) {
      String printed =
          SmallJvm.run(folder, carriers(1), HeldCarrier.class, transport, server.url());
      assertThat(printed.lines())
          .contains(
              "head: CALL",
              "body: CALL",
              "upload: CALL",
              "attempt: ATTEMPT",
              "shared: CALL",
              "hedged: CALL");
    }
  }

  @Test
  void callersThatNeverRestLetOtherThreadsRun() throws Exception {
    assertThat(SmallJvm.run(folder, carriers(1), RestlessCallers.class))
        .contains("every thread ran while the calls went on");
  }

  private static List<String> carriers(int count) {
    return List.of(
        "-Djdk.virtualThreadScheduler.parallelism=" + count,
        "-Djdk.virtualThreadScheduler.maxPoolSize=" + count,
        "-XX:TieredStopAtLevel=1");
  }
}
