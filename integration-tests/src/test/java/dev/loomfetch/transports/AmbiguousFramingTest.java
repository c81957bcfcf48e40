package dev.loomfetch.transports;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.NetworkException;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.socket.OnEachTransport;
import dev.loomfetch.spi.TransportSettings;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** What follows a reply whose end is in doubt must never be taken for the next call's reply. */
class AmbiguousFramingTest {
  private static final List<String> AMBIGUOUS =
      List.of(
          "Content-Length: 2\r\nContent-Length: 44\r\n\r\nok",
          "Content-Length: 0\r\nContent-Length: 44\r\n\r\n",
          "Content-Length: 4\r\nTransfer-Encoding: chunked\r\n\r\n2a\r\n",
          "Content-Length: 0\r\nTransfer-Encoding: odd\r\n\r\n",
          "Transfer-Encoding: chunked\r\nTransfer-Encoding: odd\r\n\r\n0\r\n\r\n");

  @OnEachTransport
  void itsConnectionIsNotUsedAgain(String transport) {
    for (String ambiguous : AMBIGUOUS) {
      Set<Integer> spoiled = ConcurrentHashMap.newKeySet();
      try (ScriptedServer server =
              ScriptedServer.start(
                  x -> {
                    if (spoiled.contains(x.request().connection())) {
                      x.reply(200, "the rest of the earlier reply");
                    } else if (x.request().path().equals("/next")) {
                      x.reply(200, "its own");
                    } else {
                      spoiled.add(x.request().connection());
                      x.write("HTTP/1.1 200 OK\r\n" + ambiguous);
                    }
                  });
          FetchClient client = Calls.client(transport, TransportSettings.builder())) {
        for (int i = 0; i < 10; i++) {
          assertThatThrownBy(() -> client.get(server.url("/")).text(), ambiguous)
              .isInstanceOfSatisfying(
                  NetworkException.class, e -> assertThat(e.code()).isEqualTo("network.protocol"));
          assertThat(client.get(server.url("/next")).text()).as(ambiguous).isEqualTo("its own");
        }
      }
    }
  }
}
