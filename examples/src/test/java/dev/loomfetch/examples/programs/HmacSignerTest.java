package dev.loomfetch.examples.programs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.PluginException;
import dev.loomfetch.RequestBody;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.InputStream;
import java.time.Instant;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class HmacSignerTest {
  private final AtomicLong seconds = new AtomicLong(1000);
  private final HmacSigner signer =
      new HmacSigner(
          "secret".getBytes(UTF_8), () -> Instant.ofEpochSecond(seconds.getAndIncrement()));
  private final FetchClient client = FetchClient.builder().transport("jdk").plugin(signer).build();
  private final ScriptedServer server = ScriptedServer.start(exchange -> exchange.reply(503));

  @AfterEach
  void close() {
    client.close();
    server.close();
  }

  @Test
  void signsAsOpensslDoes() {
    client.post(server.url("/orders")).query("dry", true).textBody("hello").send();

    assertThat(server.awaitRequest(1).header("X-Signature"))
        .contains("b2eb35978dd636e67cb5dea44e146e810591b214034c435f78566d71ff7fb8bc");
  }

  @Test
  void signsARetryAfresh() {
    client.get(server.url()).retries(1).send();

    assertThat(server.requests())
        .extracting(request -> request.header("X-Timestamp").orElseThrow())
        .containsExactly("1000", "1001");
  }

  @Test
  void keepsTheSignatureFromAnotherOrigin() {
    try (ScriptedServer moved =
        ScriptedServer.start(exchange -> exchange.reply(307, "", "Location", server.url()))) {
      client.get(moved.url()).send();

      assertThat(moved.awaitRequest(1).header("X-Signature")).isPresent();
      assertThat(server.awaitRequest(1).header("X-Signature")).isEmpty();
    }
  }

  @Test
  void refusesAStreamedBody() {
    RequestBody body = RequestBody.ofStream(InputStream.nullInputStream(), "text/csv");

    assertThatThrownBy(() -> client.post(server.url()).body(body).send())
        .isInstanceOf(PluginException.class)
        .hasMessageContaining("in memory");
    assertThat(server.requestCount()).isZero();
  }
}
