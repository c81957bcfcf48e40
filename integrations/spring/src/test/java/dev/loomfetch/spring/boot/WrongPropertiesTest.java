package dev.loomfetch.spring.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.loomfetch.client.FetchClient;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.PropertySource;
import org.springframework.core.env.SystemEnvironmentPropertySource;

class WrongPropertiesTest {
  /** Starts the auto-configuration alone, which is many times quicker than an application. */
  private static ConfigurableApplicationContext start(PropertySource<?> properties) {
    AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext();
    var sources = context.getEnvironment().getPropertySources();
    sources.addFirst(new MapPropertySource("usual", Map.of("loomfetch.transport", "jdk")));
    sources.addFirst(properties);
    context.register(FetchAutoConfiguration.class);
    context.refresh();
    return context;
  }

  @ParameterizedTest
  @CsvSource({
    "loomfetch.timout, 1s",
    "loomfetch.client.users.timeout, 1s",
    "loomfetch.clients.users.timout, 1s",
    "loomfetch.clients.users.retry.max-retry, 1",
    "loomfetch.clients.users.header.authorization, hunter2",
    "loomfetch.clients.users.timeout, soon",
    "loomfetch.clients.users.timeout, -1s",
    "loomfetch.connect-timeout, -1s",
    "loomfetch.connection-lifetime, -1s",
    "loomfetch.proxy, ftp://user:hunter2@proxy.test",
    "loomfetch.clients.users.base-urls, 'http://origin.test,other.test/?key=hunter2'",
    "loomfetch.clients.users.json.naming, loud",
    "loomfetch.clients.users.cache.revalidate-for, -1s",
    "loomfetch.clients.users.retry, 3",
    "loomfetch.clients.users.retry.max-retries, -1",
    "loomfetch.clients.users.retry.statuses, '503,9'",
    "loomfetch.clients.users.circuit.failure-threshold, 0",
    "loomfetch.clients.users.cache.ttl, -1s",
    "loomfetch.clients.users.transport, curl",
    "loomfetch.clients.users.redirects, sometimes",
    "loomfetch.clients.users.base-url, example.com/?key=hunter2",
    "loomfetch.clients.users.headers.authorization, hunter2€",
    "loomfetch.clients.users.headers.authorization, Bearer ${UNSET_TOKEN}"
  })
  void aWrongPropertyStopsTheStartAndNamesItself(String property, String value) {
    Throwable failure =
        catchThrowableOfType(
            RuntimeException.class,
            () -> start(new MapPropertySource("test", Map.of(property, value))).close());

    assertThat(failure).hasStackTraceContaining(property);
    assertThat(failure + " " + NestedExceptionUtils.getMostSpecificCause(failure))
        .doesNotContain("hunter2");
  }

  @Test
  void soItDoesInAnApplicationWhoseBeansAreLazy() {
    assertThatThrownBy(
            () ->
                Application.with("spring.main.lazy-initialization=true")
                    .run("--loomfetch.clients.users.bulkhead.max-queue=1"))
        .rootCause()
        .hasMessageContainingAll("loomfetch.clients.users.bulkhead", "maxConcurrent");
  }

  @Test
  void environmentVariablesAreReadAndChecked() {
    Map<String, Object> variables = new HashMap<>();
    variables.put("LOOMFETCH_CLIENTS_USERS_BASE_URL", "http://origin.test/v1");
    variables.put("LOOMFETCH_CLIENTS_USERS_READTIMEOUT", "9s");
    variables.put("LOOMFETCH_SERVICE_HOST", "set by a platform");
    PropertySource<?> source = new SystemEnvironmentPropertySource("systemEnvironment", variables);
    try (ConfigurableApplicationContext context = start(source)) {
      assertThat(context.getBean(FetchClient.class).settings())
          .containsEntry("baseUrl", "http://origin.test/v1")
          .containsEntry("readTimeout", "PT9S");
    }

    variables.put("LOOMFETCH_CLIENTS_USERS_TIMOUT", "1s");
    assertThatThrownBy(
            () -> start(new SystemEnvironmentPropertySource("systemEnvironment", variables)))
        .hasMessageContaining("loomfetch.clients.users.timout");
  }
}
