package dev.loomfetch.socket;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Cache;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class HttpCacheOnTheWireTest {
  private static final String TAG = "\"menu-3\"";

  private static FetchClient run(String transport, ScriptedServer server, Path folder) {
    Cache cache =
        Cache.builder()
            .http()
            .directory(folder, 1 << 20)
            .storeTimeout(Duration.ofSeconds(20))
            .build();
    return FetchClient.builder().transport(transport).baseUrl(server.url()).plugin(cache).build();
  }

  @OnEachTransport
  void aLaterRunRevalidatesACompressedReplyAndCutsRangesFromIt(
      String transport, @TempDir Path folder) {
    ScriptedServer.Script script =
        x -> {
          if (x.request().header("If-None-Match").equals(Optional.of(TAG))) {
            x.head(304, "ETag", TAG, "Cache-Control", "max-age=3600", "Content-Encoding", "gzip");
          } else {
            x.reply(
                200,
                CallFixture.gzip("soup and bread".getBytes(UTF_8)),
                "ETag",
                TAG,
                "Content-Encoding",
                "gzip",
                "Vary",
                "Accept-Encoding");
          }
        };
    try (ScriptedServer server = ScriptedServer.start(script)) {
      try (FetchClient first = run(transport, server, folder)) {
        first.get("/menu").send();
      }
      try (FetchClient second = run(transport, server, folder)) {
        assertThat(second.get("/menu").send())
            .extracting(Response::text, Response::wasRevalidated)
            .containsExactly("soup and bread", true);
        assertThat(second.get("/menu").header("Range", "bytes=9-").text()).isEqualTo("bread");
      }
      assertThat(server.requestCount()).isEqualTo(2);
    }
  }

  @OnEachTransport
  void anEntityTagBeyondAsciiNeverFailsACall(String transport, @TempDir Path folder) {
    try (ScriptedServer server =
            ScriptedServer.start(x -> x.reply(200, "soup", "ETag", "\"menü-3\""));
        FetchClient client = run(transport, server, folder)) {
      client.get("/menu").send();
      assertThat(client.get("/menu").text()).isEqualTo("soup");
      assertThat(server.awaitRequest(2).header("If-None-Match").orElse("none"))
          .isEqualTo(transport.equals("jdk") ? "none" : "\"menü-3\"");
    }
  }

  @OnEachTransport
  void aTemporaryRedirectIsAskedAgainAndItsTargetRevalidated(
      String transport, @TempDir Path folder) {
    ScriptedServer.Script script =
        x -> {
          if (x.request().path().equals("/latest")) {
            x.reply(302, "", "Location", x.request().number() < 5 ? "/v1" : "/v2");
          } else if (x.request().header("If-None-Match").isPresent()) {
            x.head(304, "ETag", TAG);
          } else {
            x.reply(200, x.request().path(), "ETag", TAG, "Cache-Control", "max-age=3600");
          }
        };
    try (ScriptedServer server = ScriptedServer.start(script);
        FetchClient client = run(transport, server, folder)) {
      client.get("/latest").send();
      assertThat(client.get("/latest").send())
          .extracting(Response::text, Response::wasRevalidated)
          .containsExactly("/v1", true);
      assertThat(client.get("/latest").text()).isEqualTo("/v2");
    }
  }
}
