package dev.loomfetch.limits;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The default limits, met in a heap that nothing unbounded would fit. */
@Tag("slow")
class LimitsTest {
  @TempDir Path folder;

  @OnEachTransport
  void eachExcessIsRefusedByNameInASmallHeap(String transport) throws Exception {
    AtomicInteger serving = new AtomicInteger();
    try (ScriptedServer server =
        ScriptedServer.start(
            exchange -> {
              String name = exchange.request().path().substring(1);
              if (name.equals("well")) {
                exchange.reply(200, "well");
              } else if (name.equals("hung-up")) {
                exchange.reply(200, "" + Await.within(Await.PATIENCE, () -> serving.get() == 0));
              } else {
                serving.incrementAndGet();
                try {
                  Excess.valueOf(name).script.run(exchange);
                } finally {
                  serving.decrementAndGet();
                }
              }
            })) {
      // Twice the default maxBodyBytes. A call that is not refused fails on its 30 s timeout.
      List<String> options = List.of("-Xms128m", "-Xmx128m", "-XX:TieredStopAtLevel=1");
      String printed = SmallJvm.run(folder, options, Excess.class, transport, server.url());
      assertThat(Excess.values())
          .allSatisfy(
              excess ->
                  assertThat(
                          printed
                              .lines()
                              .filter(line -> line.startsWith(excess + " "))
                              .findAny()
                              .orElseThrow())
                      .startsWith(excess + " " + excess.code)
                      .contains(excess.names));
      assertThat(printed).contains("AFTERWARDS well [] hung up: true");
    }
  }

  /** {@code -Dlimits.keys=1000000} makes the long run. */
  @Test
  void distinctOriginsAndUrlsLeaveThePluginsBounded() throws Exception {
    int keys = Integer.getInteger("limits.keys", 120_000);
    List<String> options =
        List.of("-Xms128m", "-Xmx128m", "-XX:TieredStopAtLevel=1", "-XX:MarkSweepDeadRatio=0");
    String printed = SmallJvm.run(folder, options, ManyKeys.class, "" + keys);
    Matcher counts =
        Pattern.compile("misses=(\\d+) entries=(\\d+) circuits=(\\d+) shared=0 growth=(\\S+)")
            .matcher(printed);
    assertThat(counts.find()).as(printed).isTrue();
    assertThat(Integer.parseInt(counts.group(1))).isGreaterThanOrEqualTo(keys);
    assertThat(Integer.parseInt(counts.group(2))).isBetween(1, 1_000);
    assertThat(Integer.parseInt(counts.group(3))).isBetween(1, 10_000);
    // Keeping only the text of each key would take twice this.
    assertThat(Long.parseLong(counts.group(4))).as(printed).isLessThan(3 << 20);
  }

  @Test
  void theJdkTransportRefusesAJvmThatRepeatsPosts() throws Exception {
    List<String> options = List.of("-Djdk.httpclient.enableAllMethodRetry");
    assertThat(SmallJvm.run(folder, options, BuildsAJdkClient.class))
        .contains("-Djdk.httpclient.enableAllMethodRetry=false");
  }

  static final class BuildsAJdkClient {
    public static void main(String[] arguments) {
      try {
        FetchClient.builder().transport("jdk").build().close();
      } catch (IllegalArgumentException refused) {
        System.out.println(refused.getMessage());
      }
    }

    private BuildsAJdkClient() {}
  }

  @Test
  void deadlinesAreStillKeptAfterTheHeapWasFull() throws Exception {
    List<String> options = List.of("-Xmx16m", "-XX:-ExitOnOutOfMemoryError");
    assertThat(SmallJvm.run(folder, options, FullHeap.class)).contains("timed out after 1s");
  }
}
