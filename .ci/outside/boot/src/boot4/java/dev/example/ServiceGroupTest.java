package dev.example;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.web.service.annotation.GetExchange;
import org.springframework.web.service.registry.ImportHttpServices;

class ServiceGroupTest {
  interface Me {
    @GetExchange("/me")
    Users.User get();
  }

  @ImportHttpServices(group = "jdk", types = Me.class)
  static class Services {}

  @Test
  void aGroupIsRetriedByTheClientOfItsName() throws Exception {
    try (Origin origin = Origin.plain();
        ConfigurableApplicationContext context =
            SpringApplication.run(
                new Class<?>[] {Application.class, Services.class},
                new String[] {"--loomfetch.base-url=http://origin.test:" + origin.port()})) {
      assertThat(context.getBean(Me.class).get().id()).isEqualTo(42);
      assertThat(origin.cookies).containsExactly("none", "none");
    }
  }
}
