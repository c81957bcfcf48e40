package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.TransportSettings;

/** Some servers write a chunk's size into a field of fixed width. */
class PaddedChunksTest {
  @OnEachTransport
  void spacesAfterAChunksSizeAreSkipped(String transport) {
    String data = "1 \r\n".repeat(0x8000);
    String reply =
        "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
            + ("20000  \r\n" + data + "\r\n").repeat(2)
            + "0      \r\n\r\n";
    try (ScriptedServer server = ScriptedServer.start(x -> x.write(reply));
        FetchClient client = Calls.client(transport, TransportSettings.builder())) {
      for (int i = 0; i < 2; i++) {
        assertThat(client.get(server.url("/")).text()).isEqualTo(data + data);
      }
    }
  }
}
