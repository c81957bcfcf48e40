package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Hooks;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Response;
import dev.loomfetch.Timings;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Logging;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Logger;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Where the time went, and what a pool holds. */
class TimingsTest {
  private static final Authority AUTHORITY = Authority.create();
  private static final Duration DELAY = Duration.ofMillis(50);

  private final List<Timings> seen = new CopyOnWriteArrayList<>();
  private final Hooks watching =
      new Hooks() {
        @Override
        public void after(PendingRequest call, Response response) {
          response.timings().ifPresent(seen::add);
        }
      };

  @OnJettyAndApache
  void hooksSeeEachPhaseOfANewConnectionAndThenItsReuse(String transport) {
    TransportSettings settings =
        TransportSettings.builder()
            .trustStore(AUTHORITY.trustStore())
            .resolver(
                host -> {
                  Await.pause(DELAY);
                  return List.of(InetAddress.getLoopbackAddress());
                })
            .build();
    try (ScriptedServer server =
            ScriptedServer.builder()
                .tls(AUTHORITY.server())
                .start(
                    x -> {
                      Await.pause(DELAY);
                      x.reply(200);
                    });
        FetchClient client =
            FetchClient.builder()
                .transport(transport)
                .transportSettings(settings)
                .hooks(watching)
                .build()) {
      long start = System.nanoTime();
      client.get(server.url("/")).discard();
      Duration whole = Duration.ofNanos(System.nanoTime() - start);
      client.get(server.url("/")).discard();

      Timings fresh = seen.get(0);
      assertThat(fresh.reused()).contains(false);
      assertThat(fresh.lookup().orElseThrow()).isGreaterThanOrEqualTo(DELAY);
      assertThat(fresh.firstByte()).isGreaterThanOrEqualTo(DELAY);
      assertThat(List.of(fresh.connect().orElseThrow(), fresh.tls().orElseThrow()))
          .allMatch(Duration::isPositive);
      assertThat(
              fresh
                  .lookup()
                  .get()
                  .plus(fresh.connect().get())
                  .plus(fresh.tls().get())
                  .plus(fresh.firstByte()))
          .isLessThan(whole);
      assertThat(seen.get(1).toString()).startsWith("reused connection, first byte ");
    }
  }

  @OnEachTransport
  void nothingIsMeasuredUntilSomethingAsks(String transport) {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200));
        FetchClient client = Calls.client(transport, TransportSettings.builder())) {
      assertThat(client.get(server.url("/")).send().timings()).isEmpty();
      assertThat(client.get(server.url("/")).hooks(watching).send().timings()).isPresent();
    }
  }

  @OnJettyAndApache
  void aPoolCountsItsOpenAndIdleConnections(String transport) {
    try (ScriptedServer server =
            ScriptedServer.start(
                ScriptedServer.inTurn(
                    x -> {
                      x.startChunks(200);
                      x.stall();
                    },
                    x -> x.reply(200)));
        FetchClient client = Calls.client(transport, TransportSettings.builder())) {
      assertThat(client.connections()).contains(new FetchHandler.Connections(0, 0));
      Response stream = client.get(server.url("/")).stream();
      client.get(server.url("/")).discard();
      assertThat(client.connections()).contains(new FetchHandler.Connections(2, 1));
      stream.close();
      Await.until(
          "one is left",
          () -> client.connections().orElseThrow().equals(new FetchHandler.Connections(1, 1)));
    }
  }

  @Test
  void theFlightRecorderAsksByItself(@TempDir Path folder) throws IOException {
    Path file = folder.resolve("calls.jfr");
    try (Recording recording = new Recording();
        ScriptedServer server = ScriptedServer.start(x -> x.reply(200));
        FetchClient client = Calls.client("apache", TransportSettings.builder())) {
      recording.start();
      client.get(server.url("/")).discard();
      client.get(server.url("/")).discard();
      recording.stop();
      recording.dump(file);
      List<RecordedEvent> attempts =
          RecordingFile.readAllEvents(file).stream()
              .filter(
                  e ->
                      e.getEventType().getName().equals("dev.loomfetch.Attempt")
                          && server.url("/").equals(e.getString("url")))
              .toList();
      assertThat(attempts)
          .extracting(e -> e.getBoolean("reused") + " " + e.getDuration("connect").isPositive())
          .containsExactlyInAnyOrder("false true", "true false");
      assertThat(attempts).allMatch(e -> e.getDuration("firstByte").isPositive());
    }
  }

  @Test
  void aLogLineCanShowThem() {
    List<String> lines = new CopyOnWriteArrayList<>();
    Logger logger = Logger.getLogger(TimingsTest.class.getName());
    logger.setFilter(line -> !lines.add(line.getMessage()));
    Logging logging =
        Logging.builder().logger(System.getLogger(logger.getName())).timings(true).build();
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200));
        FetchClient client = FetchClient.builder().transport("apache").plugin(logging).build()) {
      client.get(server.url("/")).discard();
      assertThat(lines)
          .singleElement()
          .asString()
          .containsPattern("ms \\| lookup \\S+s, connect \\S+s, first byte \\S+s$");
    } finally {
      logger.setFilter(null);
    }
  }
}
