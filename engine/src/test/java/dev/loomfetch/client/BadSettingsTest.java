package dev.loomfetch.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.Response;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BadSettingsTest {
  private static void refuses(String naming, Consumer<FetchClient.Builder> setting) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> setting.accept(FetchClient.builder()))
        .withMessageContaining(naming)
        .withMessageNotContaining("hunter22");
  }

  @Test
  void aBadValueFailsWhereItIsGivenAndNamesItsSetting() {
    refuses("timeout", b -> b.timeout(Duration.ofSeconds(-1)));
    refuses("attemptTimeout", b -> b.attemptTimeout("-5s"));
    refuses("readTimeout", b -> b.readTimeout("500"));
    refuses("retries", b -> b.retries(-1));
    refuses("maxRedirects", b -> b.maxRedirects(-1));
    refuses("maxBodyBytes", b -> b.maxBodyBytes(-1));
    refuses("maxJsonDepth", b -> b.maxJsonDepth(0));
    refuses("[jdk]", b -> b.transport("netty"));
    refuses("baseUrl", b -> b.baseUrl("api.example.com/v1?key=hunter22"));
    refuses("baseUrl", b -> b.baseUrl("localhost:8080"));
    refuses("baseUrl", b -> b.baseUrl("ftp://example.com"));
    refuses("port", b -> b.baseUrl("http://me:hunter22@example.com:99999"));
    refuses("X-Token", b -> b.header("X-Token", "hunter22\r\nX: y"));
    refuses("non-Latin-1", b -> b.header("X-Name", "hunter22€"));
    refuses("Authorization", b -> b.header("Authorization: Bearer hunter22", ""));
    refuses("content-length", b -> b.header("content-length", "5"));
    refuses("colon", b -> b.basicAuth("a:b", "hunter22"));
    refuses("allowedHosts", b -> b.allowedHosts("https://example.com/"));
    refuses("allowedProtocols", b -> b.endpoint("e", "/", e -> e.allowedProtocols("ftp")));
    refuses("filter", b -> b.query("filter", new Object()));
    refuses("file", b -> b.query("f", Path.of("x")));
  }

  @Test
  void aValueThatContainsItselfIsRefused() {
    List<Object> loop = new ArrayList<>();
    loop.add(loop);
    refuses("contains itself", b -> b.query("q", loop));
  }

  @Test
  void whatDependsOnOtherSettingsFailsAtBuild() {
    FetchHandler handler = (request, signal) -> Response.of(200, new byte[0]);
    refuses("baseUrl", b -> b.fetchHandler(handler).endpoint("e", "/path").build());
    refuses(
        "does not allow PUT",
        b ->
            b.baseUrl("http://origin.test")
                .endpoint(
                    "e", "/", e -> e.allowedMethods("GET").method("PUT", put -> put.retries(1)))
                .build());
    refuses(
        "does not allow GET",
        b ->
            b.baseUrl("http://origin.test")
                .endpoint(
                    "e",
                    "/",
                    e -> e.allowedMethods("GET").allowedMethods("PUT").method("GET", get -> {}))
                .build());
    refuses("at least one method", b -> b.plugin(Hedge.builder().methods().build()));
    refuses(
        "transportSettings",
        b -> b.fetchHandler(handler).transportSettings(TransportSettings.defaults()).build());
    refuses("placeholder", b -> b.fetchHandler(handler).build().get("http://{host}/"));
    refuses("method", b -> b.fetchHandler(handler).build().request("GET /x", "http://origin.test"));
  }

  @ParameterizedTest
  @CsvSource({
    "500ms,500",
    "1.5s,1500",
    "2m,120000",
    "PT5S,5000",
    "pt0.25s,250",
    "' 5 S ',5000",
    "1m 30s,90000",
    "1h,3600000",
    "0,0",
    ".5 seconds,500"
  })
  void readsDurations(String text, long millis) {
    assertThat(Durations.parse("timeout", text)).isEqualTo(Duration.ofMillis(millis));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "5",
        "1,5s",
        "soon",
        "5 parsecs",
        "1s 5",
        "-1s",
        "PT-1S",
        "1e3s",
        "99999999999999999999d"
      })
  void refusesWhatIsNoDuration(String text) {
    refuses("timeout", b -> b.timeout(text));
  }

  @Property(seed = "7", tries = 300)
  void durationsRoundTrip(@ForAll @net.jqwik.api.constraints.LongRange(max = 1L << 50) long nanos) {
    Duration length = Duration.ofNanos(nanos);
    String seconds = java.math.BigDecimal.valueOf(nanos, 9).toPlainString() + "s";
    assertThat(List.of(length.toString(), nanos + "ns", seconds))
        .allMatch(text -> Durations.parse("timeout", text).equals(length));
  }

  @Property(seed = "7", tries = 1000)
  void anyTextIsADurationOrAClearError(
      @ForAll
          @net.jqwik.api.constraints.Chars({'0', '9', '.', 's', 'm', 'P', 'T', 'S', 'd', ' ', '-'})
          @net.jqwik.api.constraints.StringLength(max = 8)
          String text) {
    try {
      assertThat(Durations.parse("timeout", text).isNegative()).isFalse();
    } catch (IllegalArgumentException e) {
      assertThat(e).hasMessageStartingWith("timeout must");
    }
  }

  @Test
  void aTimeoutTooLongForNanosecondsMeansNone() {
    try (FetchClient api =
        FetchClient.builder()
            .timeout(java.time.temporal.ChronoUnit.FOREVER.getDuration())
            .fetchHandler((request, signal) -> Response.of(204, new byte[0]))
            .build()) {
      assertThat(api.get("http://origin.test").send().status()).isEqualTo(204);
    }
  }
}
