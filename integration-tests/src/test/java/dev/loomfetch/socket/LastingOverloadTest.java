package dev.loomfetch.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.FetchException;
import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.RateLimit;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Tag;

/** Calls keep arriving five times as fast as a queue passes them. */
@Tag("slow")
class LastingOverloadTest {
  private static final int CALLS = 150;

  @OnEachTransport
  void callsStillSucceedBehindABulkhead(String transport) {
    assertThat(lastThirdOfOutcomes(transport, Bulkhead.of(2, CALLS))).contains(true, false);
  }

  @OnEachTransport
  void callsStillSucceedBehindARateLimit(String transport) {
    RateLimit limit = RateLimit.builder().rate(10, Duration.ofSeconds(1)).burst(1).build();
    assertThat(lastThirdOfOutcomes(transport, limit)).contains(true, false);
  }

  private static List<Boolean> lastThirdOfOutcomes(String transport, Plugin queue) {
    List<Future<Boolean>> calls = new ArrayList<>();
    try (ScriptedServer server =
            ScriptedServer.start(
                exchange -> {
                  Await.pause(Duration.ofMillis(200));
                  exchange.reply(204);
                });
        FetchClient client =
            FetchClient.builder().transport(transport).baseUrl(server.url()).plugin(queue).build();
        ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      client.get("/warm").send();
      for (int i = 0; i < CALLS; i++) {
        calls.add(threads.submit(() -> succeeds(client)));
        Await.pause(Duration.ofMillis(20));
      }
    }
    return calls.subList(CALLS * 2 / 3, CALLS).stream().map(Future::resultNow).toList();
  }

  private static boolean succeeds(FetchClient client) {
    try {
      return client.get("/").timeout(Duration.ofMillis(1500)).send().isSuccess();
    } catch (FetchException e) {
      return false;
    }
  }
}
