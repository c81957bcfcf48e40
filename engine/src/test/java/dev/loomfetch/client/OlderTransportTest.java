package dev.loomfetch.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.FetchHandlerProvider;
import dev.loomfetch.spi.TransportSettings;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A transport that declares no feature works as before, and ignores no newer setting. */
class OlderTransportTest {
  private final FetchHandlerProvider older =
      new FetchHandlerProvider() {
        @Override
        public String name() {
          return "older";
        }

        @Override
        public FetchHandler create(TransportSettings settings) {
          return (request, signal) -> Response.of(200, new byte[0]);
        }
      };

  @Test
  void eachNewerSettingIsRefusedByName() {
    Map.of(
            "connectionLifetime",
            TransportSettings.builder().connectionLifetime(Duration.ofMinutes(5)),
            "a SOCKS proxy",
            TransportSettings.builder().proxy("socks5://proxy.test"),
            "proxyFromEnvironment",
            TransportSettings.builder().proxyFromEnvironment(Map.of()),
            "publicAddressesOnly",
            TransportSettings.builder().publicAddressesOnly())
        .forEach(
            (name, settings) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(
                        () -> Transports.create(older, settings.build().toBuilder().build()))
                    .withMessageContaining("The older transport cannot honour " + name));
  }

  @Test
  void itGetsTheDefaultsAndOnlyAsciiHeaders() throws IOException {
    Request request = Request.of("GET", Url.parse("http://origin.test/"));
    try (FetchHandler handler = Transports.create(older, TransportSettings.defaults())) {
      assertThat(handler.fetch(request.withHeader("X-City", "Paris"), new AbortSignal()).status())
          .isEqualTo(200);
      assertThatThrownBy(
              () -> handler.fetch(request.withHeader("X-City", "Orléans"), new AbortSignal()))
          .hasMessageContaining("X-City");
    }
  }
}
