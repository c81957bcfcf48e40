package dev.loomfetch.feign;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.NetworkException;
import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.Exchange;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.micrometer.FetchMetrics;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Retry;
import feign.Feign;
import feign.FeignException;
import feign.Headers;
import feign.Param;
import feign.Request;
import feign.RequestLine;
import feign.Response;
import feign.RetryableException;
import feign.Retryer;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass(name = "{0}")
@ValueSource(strings = {"jdk", "jetty", "apache"})
@Tag("slow")
class FetchCapabilityTest {
  interface Users {
    @RequestLine("GET /users/{id}")
    String find(@Param("id") String id);
  }

  interface Admin extends Users {
    @RequestLine("GET /users/{id}?q={q}")
    String search(@Param("id") String id, @Param("q") String query, Request.Options options);

    @RequestLine("PATCH /users")
    @Headers({"Content-Type: text/plain", "Content-Encoding: gzip"})
    void patch(String text);

    @RequestLine("POST /users")
    void add(String text);

    @RequestLine("GET /export")
    Response export();
  }

  @Parameter String transport;

  private ScriptedServer server;
  private FetchClient api;

  private Admin start(ScriptedServer.Script script, Plugin... plugins) {
    server = ScriptedServer.start(script);
    FetchClient.Builder builder =
        FetchClient.builder()
            .transport(transport)
            .throwOnHttpError(true)
            .mapError(IllegalStateException::new)
            .plugin(Retry.builder().maxRetries(1).delay(Duration.ZERO).build());
    Stream.of(plugins).forEach(builder::plugin);
    api = builder.build();
    return Feign.builder()
        .addCapability(FetchCapability.of(api))
        .target(Admin.class, server.url("/v1"));
  }

  @AfterEach
  void nothingIsLeftPending() {
    try (ScriptedServer closingServer = server;
        FetchClient closingClient = api) {
      assertThat(api.pendingRequests()).isEmpty();
    }
  }

  private static void cutBody(Exchange exchange) throws IOException {
    exchange.startChunks(200);
    exchange.chunk("abc");
    exchange.close();
  }

  @Test
  void thePluginsRunAndTheTemplateReachesTheMetrics() {
    MeterRegistry meters = new SimpleMeterRegistry();
    start(
        ScriptedServer.inTurn(FetchCapabilityTest::cutBody, x -> x.reply(200, "Zoë")),
        Cache.builder().build(),
        FetchMetrics.of(meters, "users"));
    String url = server.url("/v1");

    Users users = Feign.builder().addCapability(FetchCapability.of(api)).target(Users.class, url);

    assertThat(users.find("7")).isEqualTo("Zoë");
    assertThat(users.find("7")).isEqualTo("Zoë");
    assertThat(server.requests()).hasSize(2).allMatch(seen -> seen.target().equals("/v1/users/7"));
    assertThat(meters.get("loomfetch.calls").tag("uri", "/users/{id}").timer().count())
        .isEqualTo(2);
  }

  @Test
  void oneSideAloneRetries() {
    Admin admin = start(x -> x.reply(503, "busy", "Retry-After", "0"));

    assertThatThrownBy(() -> admin.find("7")).isInstanceOf(RetryableException.class);
    assertThat(server.requestCount()).isEqualTo(2);
    assertThatThrownBy(() -> admin.add("once")).isInstanceOf(RetryableException.class);
    assertThat(server.requestCount()).isEqualTo(3);

    Users feignRetries =
        Feign.builder()
            .client(FetchFeignClient.withoutRetries(api))
            .target(Users.class, server.url());
    assertThatThrownBy(() -> feignRetries.find("7")).isInstanceOf(RetryableException.class);
    assertThat(server.requestCount()).isEqualTo(3 + 5);
  }

  @Test
  void feignsRetryerRepeatsNeitherAnAnsweredPostNorAGuardsRefusal() {
    start(FetchCapabilityTest::cutBody);
    Feign.Builder feign = Feign.builder();
    Admin admin =
        feign.client(FetchFeignClient.withoutRetries(api)).target(Admin.class, server.url());

    assertThatThrownBy(() -> admin.add("once"))
        .isInstanceOf(FeignException.class)
        .isNotInstanceOf(RetryableException.class)
        .cause()
        .hasCauseInstanceOf(NetworkException.class);
    assertThat(server.requestCount()).isEqualTo(1);
    assertThatThrownBy(() -> admin.find("7")).isInstanceOf(RetryableException.class);
    assertThat(server.requestCount()).isEqualTo(1 + 5);

    try (ScriptedServer wordy = ScriptedServer.start(x -> x.reply(200, "too long"));
        FetchClient limited = api.derive().maxBodyBytes(2).build();
        DeadPort dead = DeadPort.refusing()) {
      feign.client(FetchFeignClient.withoutRetries(limited));
      assertThatThrownBy(() -> feign.target(Admin.class, wordy.url()).find("7"))
          .hasMessageContaining("maxBodyBytes");
      assertThat(wordy.requestCount()).isEqualTo(1);
      assertThatThrownBy(() -> feign.target(Admin.class, dead.url("")).add("unsent"))
          .isInstanceOf(RetryableException.class);
    }
  }

  @Test
  void failuresArriveAsFeignsOwn() {
    Admin admin = start(ScriptedServer.inTurn(x -> x.reply(404, "no such user"), Exchange::stall));
    Request.Options impatient =
        new Request.Options(Duration.ofSeconds(10), Duration.ofMillis(100), true);

    assertThatThrownBy(() -> admin.find("7"))
        .isInstanceOfSatisfying(
            FeignException.NotFound.class,
            e -> assertThat(e.contentUTF8()).isEqualTo("no such user"));
    assertThatThrownBy(() -> admin.search("7", "q", impatient))
        .isInstanceOf(RetryableException.class)
        .hasCauseInstanceOf(SocketTimeoutException.class);
    try (DeadPort dead = DeadPort.refusing()) {
      Users nobody =
          Feign.builder()
              .client(FetchFeignClient.withoutRetries(api))
              .retryer(Retryer.NEVER_RETRY)
              .target(Users.class, dead.url(""));
      assertThatThrownBy(() -> nobody.find("7"))
          .isInstanceOf(RetryableException.class)
          .cause()
          .isInstanceOf(ConnectException.class)
          .hasCauseInstanceOf(NetworkException.class);
    }
  }

  @Test
  void aRequestGoesOutAsFeignsOwnClientSendsItOrIsRefused() throws IOException {
    Admin admin =
        start(ScriptedServer.inTurn(x -> x.reply(204), x -> x.reply(302, "", "Location", "/next")));
    Request.Options manual =
        new Request.Options(Duration.ofSeconds(10), Duration.ofSeconds(60), false);
    Admin own = Feign.builder().target(Admin.class, server.url("/v1"));

    admin.patch("text");
    for (Admin each : new Admin[] {admin, own}) {
      assertThatThrownBy(() -> each.search(":a b|é", "{x}&[y]=+%", manual))
          .isInstanceOfSatisfying(FeignException.class, e -> assertThat(e.status()).isEqualTo(302));
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> admin.find(".."))
        .withMessageContaining("segment");

    assertThat(server.requestCount()).isEqualTo(3);
    assertThat(new GZIPInputStream(new ByteArrayInputStream(server.awaitRequest(1).body())))
        .hasContent("text");
    assertThat(server.awaitRequest(2).target()).isEqualTo(server.awaitRequest(3).target());
  }

  @Test
  void aMethodThatReturnsTheResponseStreamsIt() throws IOException {
    Admin admin =
        start(
            ScriptedServer.inTurn(
                x -> {
                  x.startChunks(200);
                  x.chunk("first");
                  x.stall();
                },
                FetchCapabilityTest::cutBody));

    try (Response endless = admin.export()) {
      assertThat(new String(endless.body().asInputStream().readNBytes(5), UTF_8))
          .isEqualTo("first");
    }
    try (Response cut = admin.export()) {
      InputStream body = cut.body().asInputStream();
      assertThatThrownBy(body::readAllBytes)
          .isInstanceOf(IOException.class)
          .hasCauseInstanceOf(NetworkException.class);
    }
  }
}
