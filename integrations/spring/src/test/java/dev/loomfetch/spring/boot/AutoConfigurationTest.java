package dev.loomfetch.spring.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loomfetch.AbortedException;
import dev.loomfetch.Hooks;
import dev.loomfetch.PendingRequest;
import dev.loomfetch.Plugin;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.plugin.Bulkhead;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.Hedge;
import dev.loomfetch.plugin.RequestId;
import dev.loomfetch.plugin.Retry;
import dev.loomfetch.spring.FetchClientCustomizer;
import io.micrometer.core.instrument.MeterRegistry;
import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.web.client.RestClient;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

class AutoConfigurationTest {
  record User(String firstName) {}

  record Wired(FetchClient users, FetchClient orders, RestClient rest) {}

  static class Beans {
    final AtomicInteger completed = new AtomicInteger();

    @Bean
    Wired wired(
        @Qualifier("users") FetchClient users,
        @Qualifier("order-book") FetchClient orders,
        @Qualifier("users") RestClient rest) {
      return new Wired(users, orders, rest);
    }

    @Bean
    Plugin requestId() {
      return RequestId.builder().build();
    }

    @Bean
    Hooks counting() {
      return new Hooks() {
        @Override
        public void onComplete(PendingRequest call, Response response, Throwable failure) {
          completed.incrementAndGet();
        }
      };
    }

    @Bean
    FetchClientCustomizer naming() {
      return (name, builder) -> builder.header("X-Client", name);
    }
  }

  @Test
  void buildsNamedClientsFromPropertiesAndBeans() {
    Wired wired;
    try (ScriptedServer server =
            ScriptedServer.start(
                ScriptedServer.inTurn(
                    x -> x.reply(503),
                    x ->
                        x.reply(
                            200, "{\"first_name\":\"Al\"}", "Content-Type", "application/json")));
        ConfigurableApplicationContext context =
            Application.with(
                    "spring.jackson.property-naming-strategy=SNAKE_CASE",
                    "loomfetch.timeout=25s",
                    "loomfetch.retry.backoff=1ms",
                    "loomfetch.headers.X-App=shop",
                    "loomfetch.clients.users.base-url=" + server.url("/v1?key=private"),
                    "loomfetch.clients.users.transport=apache",
                    "loomfetch.clients.users.headers.X-Api-Key=private",
                    "loomfetch.clients.users.attemptTimeout=20s",
                    "loomfetch.clients.users.retry.statuses[0]=503",
                    "loomfetch.clients.users.circuit.enabled=true",
                    "loomfetch.clients.users.cache.ttl=1h",
                    "loomfetch.clients.order-book.timeout=2m",
                    "loomfetch.clients.order-book.read-timeout=3m",
                    "loomfetch.clients.order-book.redirects=manual",
                    "loomfetch.clients.order-book.max-body-size=1KB",
                    "loomfetch.clients.order-book.dedupe=true",
                    "loomfetch.clients.order-book.retry.enabled=false",
                    "loomfetch.clients.order-book.hedge.delay=1s",
                    "loomfetch.clients.order-book.bulkhead.max-concurrent=2")
                .sources(Beans.class)
                .run()) {
      wired = context.getBean(Wired.class);

      assertThat(wired.users().get("/me").json(User.class)).isEqualTo(new User("Al"));
      for (int i = 0; i < 2; i++) {
        assertThat(wired.rest().get().uri("/users/{id}?q=private", 7).retrieve().body(User.class))
            .isEqualTo(new User("Al"));
      }
      wired.rest().get().uri("/users/8").retrieve().toBodilessEntity();

      assertThat(server.requestCount()).isEqualTo(4);
      assertThat(server.awaitRequest(3).target())
          .startsWith("/v1/users/7?")
          .contains("key=private");
      assertThat(server.awaitRequest(3).headers().toMap())
          .containsEntry("X-App", List.of("shop"))
          .containsEntry("X-Api-Key", List.of("private"))
          .containsEntry("X-Client", List.of("users"))
          .containsKey("X-Request-Id");
      assertThat(context.getBean(Beans.class).completed).hasValue(4);
      assertThat(wired.users().settings())
          .containsEntry("timeout", "PT25S")
          .containsEntry("attemptTimeout", "PT20S")
          .hasEntrySatisfying("fetchHandler", handler -> assertThat(handler).contains("apache"));
      assertThat(wired.orders().settings())
          .containsEntry("timeout", "PT2M")
          .containsEntry("readTimeout", "PT3M")
          .containsEntry("redirects", "MANUAL")
          .containsEntry("maxBodyBytes", "1024");
      assertThat(wired.orders().plugins())
          .extracting(Plugin::name)
          .contains(Dedupe.NAME, Hedge.NAME, Bulkhead.NAME)
          .doesNotContain(Retry.NAME, Cache.NAME, CircuitBreaker.NAME);
      assertThat(context.getBean("orderBookFetchClient")).isSameAs(wired.orders());

      MeterRegistry meters = context.getBean(MeterRegistry.class);
      for (String timer : List.of("loomfetch.calls", "loomfetch.call")) {
        assertThat(meters.get(timer).tag("client", "users").timers())
            .extracting(each -> each.getId().getTag("uri") + " " + each.count())
            .containsExactlyInAnyOrder("/v1/users/{id} 2", "none 2");
      }
      assertThat(meters.get("loomfetch.circuit.state").tag("state", "open").gauge().value())
          .isZero();
    }
    assertThatThrownBy(wired.users().get("/me")::send).isInstanceOf(AbortedException.class);
  }

  static class OwnBeans {
    @Bean
    FetchClient users() {
      return FetchClient.builder().transport("jdk").timeout("7s").build();
    }

    @Bean
    RestClient own() {
      return RestClient.create();
    }

    @Bean
    Retry retry() {
      return Retry.times(9);
    }
  }

  @Test
  void givesWayToTheApplicationsOwnBeans() {
    try (ConfigurableApplicationContext context =
        Application.with(
                "loomfetch.clients.users.timeout=1s", "loomfetch.clients.b.retry.max-retries=1")
            .sources(OwnBeans.class)
            .run()) {
      assertThat(context.getBeanNamesForType(FetchClient.class))
          .containsExactlyInAnyOrder("users", "bFetchClient");
      assertThat(context.getBean(FetchClient.class).settings()).containsEntry("timeout", "PT7S");
      assertThat(context.getBean(RestClient.class)).isSameAs(context.getBean("own"));
      assertThat(context.getBean("bFetchClient", FetchClient.class).plugins())
          .contains(context.getBean(Retry.class));
    }
    try (ConfigurableApplicationContext context =
        Application.with().sources(OwnBeans.class).run()) {
      assertThat(context.getBeanNamesForType(FetchClient.class)).containsExactly("users");
    }
  }

  /** Runs in a class loader that has no Jackson and no Micrometer core. */
  public static final class Bare implements Callable<Map<String, String>> {
    @Override
    public Map<String, String> call() {
      try (ConfigurableApplicationContext context =
          Application.with("loomfetch.timeout=4s").run()) {
        return context.getBean(FetchClient.class).settings();
      }
    }
  }

  @Test
  void buildsADefaultClientWithoutTheOptionalLibraries() throws Exception {
    List<URL> kept = new ArrayList<>();
    Pattern optional = Pattern.compile("^(jackson-|micrometer-core|spring-boot-(jackson|micro))");
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      if (!entry.isEmpty() && !optional.matcher(Path.of(entry).getFileName().toString()).find()) {
        kept.add(Path.of(entry).toUri().toURL());
      }
    }
    ClassLoader usual = Thread.currentThread().getContextClassLoader();
    try (URLClassLoader bare =
        new URLClassLoader(kept.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      Thread.currentThread().setContextClassLoader(bare);
      Object run = bare.loadClass(Bare.class.getName()).getConstructor().newInstance();

      assertThat(((Callable<?>) run).call().toString())
          .contains("timeout=PT4S", "plugins=[]", "DslJsonCodec");
    } finally {
      Thread.currentThread().setContextClassLoader(usual);
    }
  }

  @Test
  void describesEveryPropertyForEditors() throws Exception {
    Path classes =
        Path.of(ClientProperties.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    JsonNode properties =
        JsonMapper.shared()
            .readTree(classes.resolve("META-INF/spring-configuration-metadata.json"))
            .get("properties");

    assertThat(properties.values())
        .allMatch(property -> property.has("description"))
        .extracting(property -> property.get("name").asString())
        .contains("loomfetch.clients", "loomfetch.base-url", "loomfetch.retry.max-retries");
  }
}
