package dev.loomfetch.spring.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.ScriptedServer;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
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
