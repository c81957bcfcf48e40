package dev.example;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.client.FetchClient;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.actuate.health.HealthEndpoint;
import org.springframework.boot.test.context.SpringBootTest;

@SpringBootTest({
  "loomfetch.circuit.failure-threshold=1",
  "loomfetch.circuit.open-for=1h",
  "management.health.diskspace.enabled=false",
  "spring.jmx.enabled=true"
})
class HealthTest {
  @Test
  void anOpenCircuitShowsAndLeavesTheApplicationUp(
      @Autowired HealthEndpoint health, @Qualifier("jdk") FetchClient api) throws Exception {
    try (Origin origin = Origin.plain()) {
      api.get("http://origin.test:" + origin.port())
          .allowAbsoluteUrls(true)
          .retries(0)
          .result(Object.class);
    }

    assertThat(health.healthForPath("loomfetch").getStatus().getCode()).isEqualTo("DEGRADED");
    assertThat(health.health().getStatus().getCode()).isEqualTo("UP");
  }
}
