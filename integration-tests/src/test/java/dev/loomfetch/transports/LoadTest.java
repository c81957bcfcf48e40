package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.TransportSettings;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.parallel.Isolated;

@Isolated("It counts the JVM's threads")
@Tag("slow")
class LoadTest {
  private static final int CALLS = 5_000;

  @OnEachTransport
  void thousandsOfCallsShareAFewThreadsAndCloseLeavesNothing(String transport) throws Exception {
    assumeTrue(
        !(ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix)
            || unix.getMaxFileDescriptorCount() > 2 * CALLS + 1_000,
        "Both ends of every connection need a file descriptor");
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    CountDownLatch arrived = new CountDownLatch(CALLS);
    AtomicInteger threadsAtPeak = new AtomicInteger();
    ScriptedServer.Script holdAll =
        exchange -> {
          arrived.countDown();
          arrived.await();
          threadsAtPeak.accumulateAndGet(
              ManagementFactory.getThreadMXBean().getThreadCount(), Math::max);
          exchange.reply(200, exchange.request().target());
        };
    try (ScriptedServer server = ScriptedServer.builder().recording(false).start(holdAll)) {
      try (FetchClient client =
          Calls.client(transport, TransportSettings.builder().connectTimeout(Duration.ZERO))) {
        assertThat(Calls.atOnce(CALLS, i -> client.get(server.url("/" + i)).timeout("90s").text()))
            .isEqualTo(IntStream.range(0, CALLS).mapToObj(i -> "/" + i).toList());
      }
      assertThat(threadsAtPeak.get() - before.size())
          .isLessThan(30 + 4 * Runtime.getRuntime().availableProcessors());
      server.awaitOpenAtMost(0);
    }
    Await.until(
        "the transport's threads end",
        () ->
            Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> !before.contains(thread))
                .noneMatch(thread -> thread.getName().matches("(?i)(loomfetch|HttpClient).*")));
  }
}
