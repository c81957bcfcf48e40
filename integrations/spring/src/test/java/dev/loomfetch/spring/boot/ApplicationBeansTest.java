package dev.loomfetch.spring.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.conformance.server.Authority;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.conformance.server.Identity;
import dev.loomfetch.conformance.server.ScriptedServer;
import dev.loomfetch.jackson.Jackson2Codec;
import dev.loomfetch.spi.JsonCodec;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.aot.generate.DefaultGenerationContext;
import org.springframework.aot.generate.InMemoryGeneratedFiles;
import org.springframework.aot.generate.NameGenerator;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.aot.ApplicationContextAotGenerator;
import org.springframework.javapoet.ClassName;
import org.springframework.web.client.RestClient;
import tools.jackson.databind.json.JsonMapper;

/** How the clients meet what the application and Boot define. */
@Tag("slow")
class ApplicationBeansTest {
  record User(String firstName) {}

  private static AnnotationConfigApplicationContext unstarted() {
    return OtherClassPathsTest.Start.context(
        Map.of(
            "loomfetch.transport", "jdk",
            "loomfetch.clients.a.timeout", "PT5S",
            "loomfetch.clients.b.timeout", "1500ms"));
  }

  private static String codecWith(Object... beans) {
    try (var context = unstarted()) {
      for (Object bean : beans) {
        context.getBeanFactory().registerSingleton(bean.getClass().getName(), bean);
      }
      context.refresh();
      return context.getBean("aFetchClient", FetchClient.class).settings().toString();
    }
  }

  @Test
  void aCodecComesBeforeJackson3WhichComesBeforeJackson2() {
    JsonCodec own = Jackson2Codec.of(new ObjectMapper());

    assertThat(codecWith(new ObjectMapper())).contains("Jackson2Codec");
    assertThat(codecWith(new ObjectMapper(), new JsonMapper())).contains("JacksonCodec");
    assertThat(codecWith(new JsonMapper(), own)).contains("Jackson2Codec");
  }

  @Test
  void eachClientAndSpringCloseAPluginBean() {
    AtomicInteger closings = new AtomicInteger();
    Plugin shared =
        new Plugin() {
          @Override
          public String name() {
            return "shared";
          }

          @Override
          public Response intercept(Request request, Chain chain) {
            return chain.proceed(request);
          }

          @Override
          public void close() {
            closings.incrementAndGet();
          }
        };
    try (var context = unstarted()) {
      context.registerBean(Plugin.class, () -> shared);
      context.refresh();
      assertThat(context.getBean("aFetchClient", FetchClient.class).settings())
          .containsEntry("timeout", "PT5S");
    }
    assertThat(closings).hasValue(3);
  }

  @Test
  void aheadOfTimeProcessingRefusesTheBeans() {
    var generation =
        new DefaultGenerationContext(
            new NameGenerator(ClassName.get("example", "App")), new InMemoryGeneratedFiles());
    try (var context = unstarted()) {
      assertThatThrownBy(
              () -> new ApplicationContextAotGenerator().processAheadOfTime(context, generation))
          .hasStackTraceContaining("instance supplier");
    }
  }

  @Test
  void theClientsSettingsReplaceAGroupsButNotSpringsConverters() {
    try (ScriptedServer server =
            ScriptedServer.start(
                x -> {
                  Await.pause(Duration.ofMillis(50));
                  x.reply(200, x.request().target() + x.request().text());
                });
        ConfigurableApplicationContext context =
            Application.with(
                    "loomfetch.clients.users.base-url=" + server.url("/ours"),
                    "loomfetch.clients.users.json.naming=kebab-case",
                    "loomfetch.clients.orders.timeout=30s",
                    "spring.http.serviceclient.users.base-url=" + server.url("/boots"),
                    "spring.http.serviceclient.users.read-timeout=1ms",
                    "spring.http.serviceclient.orders.base-url=" + server.url("/boots"))
                .sources(SpringFeaturesTest.Services.class)
                .run()) {
      assertThat(context.getBean(SpringFeaturesTest.Users.class).me()).isEqualTo("/ours/me");
      assertThat(context.getBean(SpringFeaturesTest.Orders.class).all()).isEqualTo("/boots/orders");

      User al = new User("Al");
      FetchClient api = context.getBean("usersFetchClient", FetchClient.class);
      RestClient rest = context.getBean("usersRestClient", RestClient.class);
      assertThat(api.put("/me").jsonBody(al).text()).contains("first-name");
      assertThat(rest.put().body(al).retrieve().body(String.class)).contains("firstName");
    }
  }

  @Test
  void anSslBundleGivesTheClientCertificateAndMayNotLimitCiphers() {
    Authority authority = Authority.create();
    Identity shop = authority.client("shop");
    String bundle = "spring.ssl.bundle.pem.corp.";
    Map<String, Object> properties =
        Map.of(
            bundle + "truststore.certificate",
            authority.pem(),
            bundle + "keystore.certificate",
            shop.certificatePem(),
            bundle + "keystore.private-key",
            shop.privateKeyPem(),
            "loomfetch.ssl.bundle",
            "corp");
    try (ScriptedServer server =
            ScriptedServer.builder()
                .tls(authority.server())
                .needClientCertificate()
                .start(x -> x.reply(200, "known"));
        ConfigurableApplicationContext context = Application.with().properties(properties).run()) {
      assertThat(context.getBean(FetchClient.class).get(server.url()).text()).isEqualTo("known");
    }
    assertThatThrownBy(
            Application.with(bundle + "options.ciphers=TLS_AES_128_GCM_SHA256")
                    .properties(properties)
                ::run)
        .rootCause()
        .hasMessageContaining("ciphers");
  }
}
