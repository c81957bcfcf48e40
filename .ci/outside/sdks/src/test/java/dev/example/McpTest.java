package dev.example;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import io.modelcontextprotocol.client.McpClient;
import io.modelcontextprotocol.client.McpSyncClient;
import io.modelcontextprotocol.client.transport.HttpClientStreamableHttpTransport;
import io.modelcontextprotocol.spec.McpClientTransport;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class McpTest {
  private static final Pattern ID = Pattern.compile("\"id\":(\"[^\"]*\"|\\d+)");
  private static final Pattern VERSION = Pattern.compile("\"protocolVersion\":\"[^\"]*\"");

  /** The stream of the server's own messages, which stays quiet. */
  private final CompletableFuture<ReceivedRequest> listening = new CompletableFuture<>();

  private final CompletableFuture<Boolean> speak = new CompletableFuture<>();
  private final CompletableFuture<String> heard = new CompletableFuture<>();

  private void serve(Exchange x) throws IOException {
    Matcher id = ID.matcher(x.request().text());
    Matcher version = VERSION.matcher(x.request().text());
    if (x.request().method().equals("GET")) {
      x.startChunks(200, "Content-Type", "text/event-stream");
      listening.complete(x.request());
      if (speak.join()) {
        x.chunk(
            "event: message\ndata: {\"jsonrpc\":\"2.0\",\"method\":\"notifications/message\","
                + "\"params\":{\"level\":\"info\",\"data\":\"still here\"}}\n\n");
      }
      x.stall();
    } else if (id.find() && version.find()) {
      x.reply(
          200,
          """
          {"jsonrpc":"2.0","id":%s,"result":{%s,"capabilities":{"logging":{}},
           "serverInfo":{"name":"shed","version":"1"}}}"""
              .formatted(id.group(1), version.group()),
          "Content-Type",
          "application/json",
          "Mcp-Session-Id",
          "one");
    } else {
      x.reply(202);
    }
  }

  private McpSyncClient session(FetchClient api, String url) {
    McpClientTransport transport =
        HttpClientStreamableHttpTransport.builder(url)
            .clientBuilder(api.asHttpClientBuilder())
            .build();
    return McpClient.sync(transport).loggingConsumer(log -> heard.complete(log.data())).build();
  }

  @Test
  void withNoReadTimeoutAnIdleSessionStillHearsTheServer() throws Exception {
    try (ScriptedServer server = ScriptedServer.start(this::serve);
        FetchClient api =
            FetchClient.builder().readTimeout(Duration.ZERO).header("X-Via", "loomfetch").build();
        McpSyncClient session = session(api, server.url())) {
      assertThat(session.initialize().serverInfo().name()).isEqualTo("shed");
      assertThat(listening.get(30, TimeUnit.SECONDS).header("X-Via")).contains("loomfetch");

      Await.pause(Duration.ofSeconds(1));
      speak.complete(true);

      assertThat(heard.get(30, TimeUnit.SECONDS)).isEqualTo("still here");
    } finally {
      speak.complete(false);
    }
  }

  @Test
  void aReadTimeoutEndsTheIdleStream() throws Exception {
    speak.complete(false);
    try (ScriptedServer server = ScriptedServer.start(this::serve);
        FetchClient api = FetchClient.builder().readTimeout(Duration.ofSeconds(1)).build();
        McpSyncClient session = session(api, server.url())) {
      session.initialize();

      server.awaitClosed(listening.get(30, TimeUnit.SECONDS).connection());
    }
  }
}
