package dev.loomfetch.transports;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.TransportSettings;
import java.util.List;

/** Heads that bend the rules, and that real servers send. */
class UnusualHeadersTest {
  private static Response answer(String transport, String fields) {
    try (ScriptedServer server =
            ScriptedServer.start(x -> x.write("HTTP/1.1 200 OK\r\n" + fields + "\r\n\r\nhello"));
        FetchClient client = Calls.client(transport, TransportSettings.builder())) {
      return client.get(server.url("/")).send();
    }
  }

  @OnEachTransport
  void equalLengthsAreOneLength(String transport) {
    assertThat(answer(transport, "Content-Length: 5\r\nContent-Length: 5").text())
        .isEqualTo("hello");
  }

  @OnJettyAndApache
  void aSpaceBeforeAnOrdinaryColonIsDropped(String transport) {
    Response reply = answer(transport, "X-Note : a : b\r\nContent-Length: 5");
    assertThat(reply.header("X-Note")).contains("a : b");
    assertThat(reply.text()).isEqualTo("hello");
  }

  @OnEachTransport
  void ambiguousFramingIsRefused(String transport) {
    for (String fields :
        List.of(
            "Content-Length: 5\r\nContent-Length: 4",
            "content-length : 5",
            "Content-Length: 5\r\nTransfer-Encoding\t: chunked",
            "Bad Name : x\r\nContent-Length: 5")) {
      assertThatThrownBy(() -> answer(transport, fields))
          .as(fields)
          .hasMessageContaining("malformed");
    }
  }

  @OnJettyAndApache
  void aHeaderFoldedOverManyLinesIsJoined(String transport) {
    Response reply =
        answer(transport, "X-Long: a" + "\r\n b".repeat(60_000) + "\r\nContent-Length: 5");
    assertThat(reply.header("X-Long")).contains("a" + " b".repeat(60_000));
  }

  @OnJettyAndApache
  void aServersBytesGoBackUnchanged(String transport) {
    // Latin-1, and UTF-8 with a byte below 0xa0 and a last byte that reads as an NBSP.
    for (String value :
        List.of("\"menü-3\"", new String("Straße voilà".getBytes(UTF_8), ISO_8859_1))) {
      try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200, "", "ETag", value));
          FetchClient client = Calls.client(transport, TransportSettings.builder())) {
        String tag = client.get(server.url("/")).send().header("ETag").orElseThrow();
        client.get(server.url("/")).header("If-Match", tag).discard();
        assertThat(server.awaitRequest(2).header("If-Match")).contains(value);
      }
    }
  }
}
