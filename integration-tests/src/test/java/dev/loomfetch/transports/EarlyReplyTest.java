package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.spi.TransportSettings;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The JDK reads no reply before its upload has ended, so it is not among these. */
class EarlyReplyTest {
  @ParameterizedTest
  @ValueSource(strings = {"jetty", "apache"})
  void refusalEndsAnUploadThatTheServerDoesNotRead(String transport) throws Exception {
    CountDownLatch answered = new CountDownLatch(1);
    ScriptedServer.Script refuse =
        exchange -> {
          exchange.reply(413, "too large");
          answered.await();
        };
    try (ScriptedServer server = ScriptedServer.builder().streamBodies().start(refuse);
        FetchClient client = Calls.client(transport, TransportSettings.builder())) {
      Response reply =
          client.put(server.url("/")).body(RequestBody.of(new byte[32 << 20], "")).send();
      answered.countDown();
      assertThat(reply.status()).isEqualTo(413);
      assertThat(reply.text()).isEqualTo("too large");
      server.awaitClosed(1);
    }
  }

  @Tag("slow")
  @OnJettyAndApache
  void aRefusalIsReadThoughTheServerClosesAtOnce(String transport) {
    Authority authority = Authority.create();
    RequestBody body = RequestBody.of(new byte[16 << 20], "");
    for (ScriptedServer.Builder kind :
        List.of(ScriptedServer.builder(), ScriptedServer.builder().tls(authority.server()))) {
      try (ScriptedServer server =
              kind.streamBodies()
                  .start(
                      x -> {
                        x.reply(413, "too large");
                        x.close();
                      });
          FetchClient client =
              Calls.client(
                  transport, TransportSettings.builder().trustStore(authority.trustStore()))) {
        for (int i = 0; i < 200; i++) {
          Response reply = client.post(server.url("/")).body(body).send();
          assertThat(reply.status() + " " + reply.text()).isEqualTo("413 too large");
        }
      }
    }
  }
}
