package dev.loomfetch.spring.boot;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Plugin;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Retry;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.springframework.boot.Banner;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;

class ResilientPropertyTest {
  @EnableAutoConfiguration
  static class Application {}

  @Test
  void aDisabledGroupIsLeftOutOfTheResilientDefaults() {
    try (ConfigurableApplicationContext context =
        new SpringApplicationBuilder(Application.class)
            .bannerMode(Banner.Mode.OFF)
            .logStartupInfo(false)
            .properties(
                "loomfetch.transport=jdk",
                "loomfetch.resilient=true",
                "loomfetch.clients.once.retry.enabled=false",
                "loomfetch.clients.open.circuit.enabled=false",
                "loomfetch.clients.open.bulkhead.enabled=false")
            .run()) {
      assertThat(plugins(context, "once"))
          .contains(CircuitBreaker.NAME, Bulkhead.NAME)
          .doesNotContain(Retry.NAME);
      assertThat(plugins(context, "open"))
          .contains(Retry.NAME)
          .doesNotContain(CircuitBreaker.NAME, Bulkhead.NAME);
    }
  }

  private static List<String> plugins(ConfigurableApplicationContext context, String client) {
    return context.getBean(client + "FetchClient", FetchClient.class).plugins().stream()
        .map(Plugin::name)
        .toList();
  }
}
