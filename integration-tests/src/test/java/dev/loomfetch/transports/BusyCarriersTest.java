package dev.loomfetch.transports;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Url;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.socket.Providers;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.parallel.Isolated;

/** No virtual thread stands between an abort and the platform thread that waits. */
@Isolated("It takes every carrier")
@Tag("slow")
class BusyCarriersTest {
  private static final int CARRIERS = Runtime.getRuntime().availableProcessors();

  private static final Authority AUTHORITY = Authority.create();

  private RequestBody body;
  private volatile boolean done;

  @OnEachTransport
  void anAbortEndsTheWaitForAReply(String transport) throws Exception {
    try (ScriptedServer server = ScriptedServer.start(x -> x.stall())) {
      abortWhileBusy(transport, server.url("/"), () -> server.awaitRequests(1));
    }
  }

  @OnEachTransport
  void anAbortEndsTheWaitForAHandshake(String transport) throws Exception {
    try (ScriptedServer server = ScriptedServer.silent()) {
      abortWhileBusy(
          transport,
          "https://127.0.0.1:" + server.port(),
          () -> Await.until("it connects", () -> server.acceptedConnections() == 1));
    }
  }

  @OnEachTransport
  void anAbortEndsAnUploadThatIsBlockedInTls(String transport) throws Exception {
    body = RequestBody.of(new byte[32 << 20], "");
    CountDownLatch arrived = new CountDownLatch(1);
    CountDownLatch ended = new CountDownLatch(1);
    try (ScriptedServer server =
        ScriptedServer.builder()
            .tls(AUTHORITY.server())
            .streamBodies()
            .start(
                x -> {
                  arrived.countDown();
                  ended.await();
                })) {
      abortWhileBusy(
          transport,
          server.url("/"),
          () -> {
            Await.until("the head arrives", () -> arrived.getCount() == 0);
            Await.pause(Duration.ofMillis(300));
          });
    } finally {
      ended.countDown();
    }
  }

  private void abortWhileBusy(String transport, String url, Runnable awaitPhase) throws Exception {
    AbortSignal signal = new AbortSignal();
    CountDownLatch released = new CountDownLatch(1);
    try (FetchHandler handler =
        Providers.named(transport)
            .create(
                TransportSettings.builder()
                    .trustStore(AUTHORITY.trustStore())
                    .connectTimeout(Duration.ZERO)
                    .build())) {
      Thread.ofPlatform()
          .daemon()
          .start(
              () -> {
                assertThatThrownBy(
                    () -> handler.fetch(Request.of("PUT", Url.parse(url)).withBody(body), signal));
                released.countDown();
              });
      awaitPhase.run();
      try {
        CountDownLatch spinning = new CountDownLatch(CARRIERS);
        for (int i = 0; i < 2 * CARRIERS; i++) {
          Thread.startVirtualThread(
              () -> {
                spinning.countDown();
                while (!done) {
                  Thread.onSpinWait();
                }
              });
        }
        assertThat(spinning.await(20, SECONDS)).isTrue();
        Thread.ofPlatform().daemon().start(signal::abort);
        assertThat(released.await(20, SECONDS)).isTrue();
      } finally {
        done = true;
      }
    }
  }
}
