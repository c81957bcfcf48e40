package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.RateLimit;
import dev.loomfetch.spring.FetchClientCustomizer;
import dev.loomfetch.spring.FetchRequestFactory;
import java.time.Duration;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.context.annotation.Bean;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.support.RestClientAdapter;
import org.springframework.web.service.annotation.GetExchange;
import org.springframework.web.service.invoker.HttpServiceProxyFactory;
import org.springframework.web.service.registry.ImportHttpServices;

/** The code of docs/integrations/spring.md and spring-boot.md. */
final class SpringPage {
  record User(long id, String name) {}

  static RestClient plain(FetchClient api) {
    RestClient rest =
        RestClient.builder().requestFactory(FetchRequestFactory.buffering(api)).build();
    return rest;
  }

  static void buffered(RestClient rest) {
    rest.get()
        .uri("/report")
        .attribute(FetchRequestFactory.STREAM, false)
        .retrieve()
        .body(String.class);
  }

  interface Users {
    @GetExchange("/users/{id}")
    User find(@PathVariable("id") long id);
  }

  @ImportHttpServices(group = "users", types = Users.class)
  static class Services {}

  @Bean
  Users users(@Qualifier("users") RestClient rest) {
    return HttpServiceProxyFactory.builderFor(RestClientAdapter.create(rest))
        .build()
        .createClient(Users.class);
  }

  @Bean
  FetchClientCustomizer limitUsers() {
    return (name, builder) -> {
      if (name.equals("users")) {
        builder.plugin(RateLimit.of(100, Duration.ofSeconds(1)));
      }
    };
  }
}
