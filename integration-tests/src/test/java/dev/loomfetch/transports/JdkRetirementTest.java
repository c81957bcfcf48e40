package dev.loomfetch.transports;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.TransportSettings;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.Set;
import org.junit.jupiter.api.Test;

class JdkRetirementTest {
  private static final Duration LIFETIME = Duration.ofMillis(50);

  /** A JDK client holds its selector thread, so that is collected only once the client is. */
  @Test
  void aClientPastItsLifetimeIsNotKeptInMemory() {
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    try (ScriptedServer server = ScriptedServer.start(exchange -> exchange.reply(200, "ok"));
        FetchClient client =
            FetchClient.builder()
                .transport("jdk")
                .baseUrl(server.url())
                .transportSettings(TransportSettings.builder().connectionLifetime(LIFETIME).build())
                .build()) {
      client.get("/first").text();
      WeakReference<Thread> selector = selectorStartedSince(before);
      Await.pause(LIFETIME.multipliedBy(2));
      client.get("/second").text();
      Await.until(
          "the first client to be collected",
          () -> {
            System.gc();
            return selector.refersTo(null);
          });
    }
  }

  private static WeakReference<Thread> selectorStartedSince(Set<Thread> before) {
    return new WeakReference<>(
        Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> !before.contains(thread))
            .filter(thread -> thread.getName().endsWith("-SelectorManager"))
            .findAny()
            .orElseThrow());
  }
}
