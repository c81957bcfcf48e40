package dev.example;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.feign.FetchCapability;
import feign.Feign;
import feign.RequestLine;
import feign.gson.GsonDecoder;
import feign.gson.GsonEncoder;
import feign.http2client.Http2Client;
import org.junit.jupiter.api.Test;

class FeignTest {
  record User(String name) {}

  interface Users {
    @RequestLine("PUT /me")
    User rename(User user);
  }

  private static Feign.Builder withGson() {
    return Feign.builder().encoder(new GsonEncoder()).decoder(new GsonDecoder());
  }

  @Test
  void feignsCodecsRunOnTheAdapterButItsHttp2ClientGoesAroundTheView() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200, x.request().body()));
        FetchClient api = FetchClient.builder().header("X-Via", "loomfetch").build()) {
      String url = server.url("/v1");
      Users adapted = withGson().addCapability(FetchCapability.of(api)).target(Users.class, url);
      Users around =
          withGson().client(new Http2Client(api.asHttpClient())).target(Users.class, url);

      assertThat(adapted.rename(new User("Zoë"))).isEqualTo(new User("Zoë"));
      assertThat(around.rename(new User("Al"))).isEqualTo(new User("Al"));

      assertThat(server.awaitRequest(1).header("X-Via")).contains("loomfetch");
      assertThat(server.awaitRequest(2).header("X-Via")).isEmpty();
    }
  }
}
