package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.Providers;
import dev.loomfetch.spi.TransportSettings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

/** Each failure that the JDK's client causes names the others, and they do succeed. */
@Isolated("It counts the JVM's threads")
@Tag("slow")
class JdkLimitsTest {
  private interface Use {
    int status(FetchClient client);
  }

  private static void onlyTheOthersCan(String cause, int status, Use use) {
    try (FetchClient jdk = Calls.client("jdk", TransportSettings.builder())) {
      assertThatThrownBy(() -> use.status(jdk))
          .hasMessageContainingAll(cause, "use the jetty or the apache transport");
    }
    for (String other : List.of("jetty", "apache")) {
      try (FetchClient client = Calls.client(other, TransportSettings.builder())) {
        assertThat(use.status(client)).as(other).isEqualTo(status);
      }
    }
  }

  private static void onlyTheOthersRead(String cause, int status, String reply) {
    try (ScriptedServer server = ScriptedServer.start(x -> x.write(reply))) {
      onlyTheOthersCan(cause, status, client -> client.get(server.url("/")).send().status());
    }
  }

  @Test
  void a204WithALength() {
    onlyTheOthersRead("204", 204, "HTTP/1.1 204 No Content\r\nContent-Length: 5\r\n\r\n");
  }

  @Test
  void aSpaceBeforeAColon() {
    onlyTheOthersRead("colon", 200, "HTTP/1.1 200 OK\r\nX-A : b\r\nContent-Length: 0\r\n\r\n");
  }

  @Test
  void aSloppyStatusLine() {
    for (String line : List.of("HTTP/1.1  200  OK", "\r\nHTTP/1.1 200 OK")) {
      onlyTheOthersRead("status line", 200, line + "\r\nContent-Length: 0\r\n\r\n");
    }
  }

  @Test
  void manyInterimReplies() {
    assumeTrue(Runtime.version().feature() >= 25, "Older releases may have no limit");
    onlyTheOthersRead(
        "interim",
        200,
        "HTTP/1.1 103 Early Hints\r\n\r\n".repeat(12)
            + "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n");
  }

  @Test
  void anUnderscoreInTheHostAndLatin1InAHeader() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200))) {
      onlyTheOthersCan(
          "underscore",
          200,
          client -> client.get(server.url("under_score.test", "/")).send().status());
      onlyTheOthersCan(
          "X-City",
          200,
          client -> client.get(server.url("/")).header("X-City", "Orléans").send().status());
      assertThat(server.requestCount()).isEqualTo(4);
    }
  }

  @Test
  void aNameWhoseFirstAddressIsDead() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200))) {
      onlyTheOthersCan(
          "only the first", 200, client -> client.get(server.url("two.test", "/")).send().status());
    }
  }

  @Test
  void aNameWhoseFirstAddressNeverAnswers() {
    Optional<DeadPort> stalling = DeadPort.stalling();
    assumeTrue(stalling.isPresent());
    try (DeadPort dead = stalling.get();
        FetchClient jdk =
            Calls.client(
                "jdk", TransportSettings.builder().connectTimeout(Duration.ofMillis(100)))) {
      assertThatThrownBy(jdk.get("http://origin.test:" + dead.address().getPort())::text)
          .hasMessageContainingAll("connectTimeout", "only the first", "use the jetty");
    }
  }

  @Test
  void aPostAfterAnHttp10Reply() {
    ScriptedServer.Script closesLate =
        x -> {
          x.write("HTTP/1.0 200 OK\r\nContent-Length: 2\r\n\r\nok");
        };
    List<Integer> used = new CopyOnWriteArrayList<>();
    try (ScriptedServer server =
        ScriptedServer.start(
            x -> {
              if (used.contains(x.request().connection())) {
                x.close();
              } else {
                used.add(x.request().connection());
                closesLate.run(x);
              }
            })) {
      onlyTheOthersCan(
          "HTTP/1.0",
          200,
          client -> {
            for (int i = 0; i < 40; i++) {
              client.post(server.url("/")).discard();
            }
            return 200;
          });
    }
  }

  @Test
  void anUploadThatTheServerStopsReading() {
    CountDownLatch done = new CountDownLatch(1);
    AtomicBoolean first = new AtomicBoolean(true);
    RequestBody body = RequestBody.of(new byte[32 << 20], "");
    try (ScriptedServer server =
        ScriptedServer.builder()
            .streamBodies()
            .start(
                x -> {
                  x.reply(413);
                  done.await();
                })) {
      onlyTheOthersCan(
          "413",
          413,
          client ->
              client
                  .put(server.url("/"))
                  .body(body)
                  .timeout(Duration.ofSeconds(first.getAndSet(false) ? 3 : 30))
                  .send()
                  .status());
    } finally {
      done.countDown();
    }
  }

  @Test
  void settingsThatItLacksAreRefusedAtBuild() {
    for (TransportSettings.Builder settings :
        List.of(
            TransportSettings.builder().publicAddressesOnly(),
            TransportSettings.builder().proxy("socks5://proxy.test"))) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> Calls.client("jdk", settings))
          .withMessageContaining("use the jetty or the apache transport");
      assertThatIllegalArgumentException()
          .isThrownBy(() -> Providers.named("jdk").create(settings.build()));
    }
  }

  @Test
  void openStreamsKeepAtMostOneRetiredClient() {
    List<Response> streams = new ArrayList<>();
    List<Thread> before = selectors();
    try (ScriptedServer server =
            ScriptedServer.start(
                x -> {
                  if (x.request().path().equals("/short")) {
                    x.reply(200);
                  } else {
                    x.startChunks(200);
                    x.chunk("a");
                    x.stall();
                  }
                });
        FetchClient client =
            Calls.client("jdk", TransportSettings.builder().idleTimeout(Duration.ofMillis(20)))) {
      for (int i = 0; i < 8; i++) {
        streams.add(client.get(server.url("/stream")).stream());
        client.get(server.url("/short")).discard();
        Await.pause(Duration.ofMillis(60));
      }
      Await.until(
          "two threads are left",
          () -> selectors().stream().filter(t -> !before.contains(t)).count() <= 2);
      streams.forEach(Response::close);
      server.awaitOpenAtMost(0);
    }
  }

  private static List<Thread> selectors() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(t -> t.getName().endsWith("-SelectorManager"))
        .toList();
  }
}
