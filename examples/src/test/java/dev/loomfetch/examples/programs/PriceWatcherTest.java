package dev.loomfetch.examples.programs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.examples.programs.PriceWatcher.Price;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class PriceWatcherTest {
  @Test
  void resumesAfterTheLastEvent() {
    List<Price> prices = new ArrayList<>();
    try (ScriptedServer server =
            ScriptedServer.start(
                ScriptedServer.inTurn(
                    closeAfter(1), closeAfter(2), exchange -> exchange.reply(204)));
        FetchClient api = FetchClient.builder().transport("jdk").baseUrl(server.url()).build()) {
      PriceWatcher.watch(api, prices::add);

      assertThat(prices).containsExactly(new Price("ACME", 1), new Price("ACME", 2));
      assertThat(server.requests())
          .extracting(request -> request.header("Last-Event-ID").orElse("none"))
          .containsExactly("none", "1", "2");
    }
  }

  private static ScriptedServer.Script closeAfter(int id) {
    return exchange -> {
      exchange.head(200, "Content-Type", "text/event-stream", "Connection", "close");
      exchange.write("retry: 1\nevent: heartbeat\ndata: -\n\n");
      exchange.write("id: " + id + "\nevent: price\n");
      exchange.write("data: {\"symbol\":\"ACME\",\"cents\":" + id + "}\n\n");
      exchange.close();
    };
  }
}
