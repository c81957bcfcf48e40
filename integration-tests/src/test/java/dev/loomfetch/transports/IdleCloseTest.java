package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.TransportSettings;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;

/** A close that has reached the socket counts, though no selector has reported it yet. */
class IdleCloseTest {
  private static final int POSTS = 20;

  @OnEachTransport
  void aPostRightAfterAnIdleCloseTakesANewConnection(String transport) throws Exception {
    BlockingQueue<Exchange> answered = new LinkedBlockingQueue<>();
    CountDownLatch done = new CountDownLatch(1);
    ScriptedServer.Script script =
        x -> {
          x.reply(200, "ok");
          answered.add(x);
          done.await();
        };
    try (ScriptedServer server = ScriptedServer.start(script);
        FetchClient client = Calls.client(transport, TransportSettings.builder())) {
      for (int i = 0; i < POSTS; i++) {
        assertThat(client.post(server.url("/")).text()).isEqualTo("ok");
        Exchange idle = answered.take();
        Thread.sleep(20);
        idle.close();
      }
      done.countDown();
      assertThat(server.requests()).hasSize(POSTS);
    }
  }
}
