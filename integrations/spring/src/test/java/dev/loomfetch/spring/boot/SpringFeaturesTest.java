package dev.loomfetch.spring.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.DecodeException;
import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.DeadPort;
import dev.loomfetch.conformance.server.ProxyServer;
import dev.loomfetch.conformance.server.ReceivedRequest;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.spring.FetchRequestFactory;
import io.micrometer.core.instrument.MeterRegistry;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.http.client.ClientHttpRequestFactoryBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.web.client.RestClient;
import org.springframework.web.service.annotation.GetExchange;
import org.springframework.web.service.registry.ImportHttpServices;

class SpringFeaturesTest {
  interface Users {
    @GetExchange("/me")
    String me();
  }

  interface Orders {
    @GetExchange("/orders")
    String all();
  }

  @ImportHttpServices(group = "users", types = Users.class)
  @ImportHttpServices(group = "orders", types = Orders.class)
  static class Services {}

  @Test
  void aServiceGroupRunsOnTheClientOfItsNameAndOtherGroupsStayBoots() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200, x.request().target()));
        ConfigurableApplicationContext context =
            Application.with(
                    "loomfetch.headers.X-Ours=yes",
                    "loomfetch.clients.users.base-url=" + server.url("/v1"),
                    "spring.http.serviceclient.users.default-header.X-Boots=yes",
                    "spring.http.serviceclient.orders.base-url=" + server.url())
                .sources(Services.class)
                .run()) {
      assertThat(context.getBean(Users.class).me()).isEqualTo("/v1/me");
      assertThat(context.getBean(Orders.class).all()).isEqualTo("/orders");

      assertThat(server.awaitRequest(1).headers().toMap()).containsKeys("X-Ours", "X-Boots");
      assertThat(server.awaitRequest(2).header("X-Ours")).isEmpty();
    }
  }

  @Test
  void anSslBundleGivesTheTrust(@TempDir Path folder) throws IOException {
    Authority authority = Authority.create();
    String trust =
        "spring.ssl.bundle.pem.corp.truststore.certificate="
            + Files.writeString(folder.resolve("ca.pem"), authority.pem()).toUri();
    try (ScriptedServer server =
            ScriptedServer.builder().tls(authority.server()).start(x -> x.reply(200, "safe"));
        ConfigurableApplicationContext context =
            Application.with(trust, "loomfetch.ssl.bundle=corp").run()) {
      assertThat(context.getBean(FetchClient.class).get(server.url()).text()).isEqualTo("safe");
    }
    assertThatThrownBy(Application.with(trust, "loomfetch.ssl.bundle=crop")::run)
        .rootCause()
        .hasMessageContainingAll("loomfetch.ssl.bundle", "crop", "[corp]");
    assertThatThrownBy(
            Application.with(
                    trust,
                    "loomfetch.ssl.bundle=corp",
                    "spring.ssl.bundle.pem.corp.options.enabled-protocols=TLSv1.3")
                ::run)
        .rootCause()
        .hasMessageContaining("enabled-protocols");
  }

  @Test
  void bufferedRepliesPutTheBodyUnderTheTimeoutAndTheRetries() {
    try (ScriptedServer server =
            ScriptedServer.start(
                x -> {
                  x.startChunks(200);
                  x.chunk("whole");
                  switch (x.request().number()) {
                    case 1 -> x.close();
                    case 2 -> x.endChunks();
                    default -> x.stall();
                  }
                });
        ConfigurableApplicationContext context =
            Application.with(
                    "loomfetch.buffer-replies=true",
                    "loomfetch.base-url=" + server.url(),
                    "loomfetch.clients.patient.retry.backoff=1ms",
                    "loomfetch.clients.hasty.timeout=300ms")
                .run()) {
      RestClient patient = context.getBean("patientRestClient", RestClient.class);
      RestClient hasty = context.getBean("hastyRestClient", RestClient.class);

      assertThat(patient.get().retrieve().body(String.class)).isEqualTo("whole");
      assertThatThrownBy(() -> hasty.get().retrieve().body(String.class))
          .hasCauseInstanceOf(SocketTimeoutException.class)
          .hasMessageContaining("(timeout)");
    }
  }

  record Tool(String toolName, String note) {}

  @Test
  void propertiesSetJsonCookiesCompressionAndTheLogin() throws IOException {
    try (ScriptedServer server =
            ScriptedServer.start(
                x ->
                    x.reply(
                        200,
                        "{\"access_token\":\"T\",\"token_type\":\"Bearer\"}",
                        "Content-Type",
                        "application/json",
                        "Set-Cookie",
                        "sid=1"));
        ConfigurableApplicationContext context =
            Application.with(
                    "loomfetch.version=0.2.0",
                    "loomfetch.base-url=" + server.url(),
                    "loomfetch.json.naming=snake-case",
                    "loomfetch.json.omit-nulls=true",
                    "loomfetch.json.strict=true",
                    "loomfetch.cookies=true",
                    "loomfetch.gzip-request-body=true",
                    "loomfetch.oauth2.token-url=" + server.url("/token"),
                    "loomfetch.oauth2.client-id=shop",
                    "loomfetch.oauth2.client-secret=private",
                    "loomfetch.oauth2.scopes=read,write")
                .run()) {
      FetchClient api = context.getBean(FetchClient.class);

      api.post("/tools").jsonBody(new Tool("saw".repeat(1000), null)).discard();
      assertThatThrownBy(() -> api.get("/tools").json(Tool.class))
          .isInstanceOf(DecodeException.class);

      assertThat(server.awaitRequest(1).text())
          .contains("grant_type=client_credentials", "read", "write");
      assertThat(server.awaitRequest(2).header("Authorization")).contains("Bearer T");
      assertThat(new GZIPInputStream(new ByteArrayInputStream(server.awaitRequest(2).body())))
          .hasContent("{\"tool_name\":\"" + "saw".repeat(1000) + "\"}");
      assertThat(server.awaitRequest(3).header("Cookie")).contains("sid=1");
    }
    assertThatThrownBy(Application.with("loomfetch.oauth2.client-id=shop")::run)
        .rootCause()
        .hasMessageContainingAll("loomfetch.oauth2", "token-url is missing");
  }

  @Test
  void propertiesSetTheProxyTheAddressGuardAndTheHttpCacheOnDisk(@TempDir Path folder) {
    try (ScriptedServer server =
            ScriptedServer.start(
                x ->
                    x.reply(
                        200,
                        "kept",
                        "Cache-Control",
                        x.request().path().equals("/a") ? "max-age=3600" : "no-cache"));
        ProxyServer proxy = ProxyServer.start();
        ConfigurableApplicationContext context =
            Application.with(
                    "loomfetch.base-url=" + server.url(),
                    "loomfetch.proxy=none",
                    "loomfetch.clients.guarded.public-addresses-only=true",
                    "loomfetch.clients.guarded.transport=apache",
                    "loomfetch.clients.cached.proxy=http://127.0.0.1:" + proxy.port(),
                    "loomfetch.clients.cached.cache.http=true")
                .run("--loomfetch.clients.cached.cache.directory=" + folder)) {
      FetchClient cached = context.getBean("cachedFetchClient", FetchClient.class);
      assertThatThrownBy(context.getBean("guardedFetchClient", FetchClient.class).get("/a")::send)
          .hasMessageContaining("publicAddressesOnly");

      List.of("/a", "/a", "/b", "/b").forEach(path -> cached.get(path).send());

      assertThat(server.requests())
          .extracting(ReceivedRequest::path)
          .containsExactly("/a", "/b", "/b");
      assertThat(proxy.requests()).hasSize(3);
      assertThat(folder).isNotEmptyDirectory();
    }
  }

  @Test
  void aRestClientIsBalancedAndAFailingNodeShowsInHealthAndMeters() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(200, x.request().target()));
        DeadPort dead = DeadPort.refusing();
        ConfigurableApplicationContext context =
            Application.with(
                    "loomfetch.base-url=http://other.test",
                    "loomfetch.clients.users.base-urls="
                        + dead.url("/v1")
                        + ","
                        + server.url("/v1"),
                    "loomfetch.clients.users.resilient=true",
                    "loomfetch.clients.users.bulkhead.adaptive=true")
                .run()) {
      RestClient rest = context.getBean("usersRestClient", RestClient.class);
      HealthIndicator indicator =
          context.getBean("loomfetchHealthIndicator", HealthIndicator.class);
      MeterRegistry meters = context.getBean(MeterRegistry.class);

      Await.until(
          "the dead node is failing",
          () -> {
            assertThat(rest.get().uri("/me").retrieve().body(String.class)).isEqualTo("/v1/me");
            return indicator.health().getDetails().toString().contains(dead.url("/v1") + "=FAILING")
                && indicator.health().getStatus().getCode().equals("DEGRADED")
                && meters.get("loomfetch.nodes").tag("status", "failing").gauge().value() == 1;
          });

      assertThat(context.getBean(FetchClient.class).plugins())
          .extracting(Plugin::name)
          .contains(Retry.NAME, CircuitBreaker.NAME, Bulkhead.NAME);
    }
  }

  @Test
  @SuppressWarnings("removal")
  void aRestTemplateHasNoUriTagAndTheHealthIndicatorCanBeRemoved() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(204));
        ConfigurableApplicationContext context =
            Application.with("management.health.loomfetch.enabled=false").run()) {
      new org.springframework.web.client.RestTemplate(
              FetchRequestFactory.of(context.getBean(FetchClient.class)))
          .delete(server.url("/users/{id}"), 7);

      assertThat(
              context
                  .getBean(MeterRegistry.class)
                  .get("loomfetch.calls")
                  .timer()
                  .getId()
                  .getTag("uri"))
          .isEqualTo("none");
      assertThat(context.containsBean("loomfetchHealthIndicator")).isFalse();
    }
  }

  @Test
  void bootPrefersEitherTransportsLibraryToTheJdks() {
    assertThat(bootsChoiceWithout("org.eclipse.jetty")).startsWith("HttpComponents");
    assertThat(bootsChoiceWithout("org.apache.hc.client5")).startsWith("Jetty");
    assertThat(bootsChoiceWithout("org.eclipse.jetty", "org.apache.hc.client5")).startsWith("Jdk");
  }

  private static String bootsChoiceWithout(String... packages) {
    ClassLoader hiding =
        new ClassLoader(SpringFeaturesTest.class.getClassLoader()) {
          @Override
          protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (Stream.of(packages).anyMatch(name::startsWith)) {
              throw new ClassNotFoundException(name);
            }
            return super.loadClass(name, resolve);
          }
        };
    return ClientHttpRequestFactoryBuilder.detect(hiding).getClass().getSimpleName();
  }

  @Test
  void anOpenCircuitDegradesTheHealth() {
    try (ScriptedServer server = ScriptedServer.start(x -> x.reply(503));
        ConfigurableApplicationContext context =
            Application.with(
                    "loomfetch.circuit.failure-threshold=1", "loomfetch.circuit.open-for=1h")
                .run()) {
      HealthIndicator indicator =
          context.getBean("loomfetchHealthIndicator", HealthIndicator.class);
      assertThat(indicator.health().getStatus().getCode()).isEqualTo("UP");

      context.getBean(FetchClient.class).get(server.url()).validateStatus(status -> true).send();

      Health health = indicator.health();
      assertThat(health.getStatus().getCode()).isEqualTo("DEGRADED");
      assertThat(health.getDetails().toString())
          .contains("defaultFetchClient", server.port() + "=OPEN");
    }
  }
}
