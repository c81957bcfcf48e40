package dev.example;

import dev.example.Users.User;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.redis.RedisCacheStore;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.validation.BeanValidation;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.validation.Validator;
import java.io.File;
import java.io.IOException;
import java.security.KeyStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.SSLContext;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.web.client.RestClient;

/** Runs from its executable jar, with the libraries that its release of Boot pins. */
@SpringBootApplication
public class Application {
  private static final User ZOE = new User(42, "Zoë");

  /** The arguments are the port of a Redis, and the property that chooses Boot's own library. */
  public static void main(String[] args) throws Exception {
    String keyFile = System.getProperty("test.keys");
    char[] password = "outside".toCharArray();
    KeyStore keys = KeyStore.getInstance(new File(keyFile), password);
    SSLContext tls =
        TransportSettings.builder()
            .clientCertificate(keys, password)
            .trustStore(keys)
            .build()
            .sslContext();
    try (Origin origin = Origin.secure(tls)) {
      try (ConfigurableApplicationContext context =
          SpringApplication.run(
              Application.class,
              "--origin.port=" + origin.port(),
              "--spring.ssl.bundle.jks.corp.truststore.location=file:" + keyFile,
              "--spring.ssl.bundle.jks.corp.truststore.password=outside",
              "--loomfetch.ssl.bundle=corp",
              "--loomfetch.clients.jetty.transport=jetty")) {
        for (String transport : List.of("jdk", "jetty", "apache")) {
          call(context, transport, origin);
        }
        cacheInRedis(context.getBean("jdkFetchClient", FetchClient.class), args[0], origin);
        expect("what Boot's own client sends", List.of("none", "sid=1"), postWithBoots(context));
      }
      SSLContext.setDefault(tls);
      refuseRedisOfAnotherName(origin);
    }
    try (ConfigurableApplicationContext context =
        SpringApplication.run(Application.class, "--" + args[1] + "=jdk")) {
      expect("what Boot's JDK client sends", List.of("none"), postWithBoots(context));
    }
    System.out.println("HTTPS works on all three transports, and so does Redis");
  }

  private static void call(ConfigurableApplicationContext context, String name, Origin origin) {
    origin.cookies.clear();
    RestClient rest = context.getBean(name + "RestClient", RestClient.class);
    FetchClient api = context.getBean(name + "FetchClient", FetchClient.class);
    Validator validator = context.getBean(Validator.class);

    expect("the user", ZOE, rest.get().uri("/users/{id}", 42).retrieve().body(User.class));
    expect(
        "the user by Boot's mapper",
        ZOE,
        api.put("/me")
            .jsonBody(ZOE)
            .validate(Object.class, BeanValidation.of(validator))
            .json(User.class));

    expect("the requests", List.of("none", "none", "none", "none"), origin.cookies);
    expect("the transport", name, api.settings().get("fetchHandler").split("\\.")[3]);
    MeterRegistry meters = context.getBean(MeterRegistry.class);
    expect(
        "the timed calls",
        1L,
        meters
            .get("loomfetch.calls")
            .tags("client", name, "uri", "/v1/users/{id}")
            .timer()
            .count());
  }

  private static void cacheInRedis(FetchClient parent, String port, Origin origin)
      throws IOException {
    origin.cookies.clear();
    RedisCacheStore store = RedisCacheStore.of("redis://under_score.test:" + port);
    store.clear();
    Cache cache = Cache.builder().store(store).storeTimeout(Duration.ofSeconds(20)).build();
    try (FetchClient api = parent.derive().plugin(cache).build()) {
      expect("the user", ZOE, api.get("/shared").json(User.class));
      expect("the user from Redis", ZOE, api.get("/shared").json(User.class));
      expect("the requests", 2, origin.cookies.size());
    }
  }

  /** The handshake must fail, so any server with a certificate for origin.test will do. */
  private static void refuseRedisOfAnotherName(Origin origin) {
    try (RedisCacheStore store = RedisCacheStore.of("rediss://other.test:" + origin.port())) {
      store.getAll(List.of("key"));
      throw new AssertionError("Redis was reached under a name that its certificate lacks");
    } catch (IOException e) {
      Throwable root = e;
      while (root.getCause() != null) {
        root = root.getCause();
      }
      expect("the reason for " + root, true, root.toString().contains("other.test found"));
    }
  }

  /** Returns the cookie of each request that one POST through Boot's own builder causes. */
  private static List<String> postWithBoots(ConfigurableApplicationContext context)
      throws IOException {
    try (Origin origin = Origin.plain()) {
      context
          .getBean(RestClient.Builder.class)
          .build()
          .post()
          .uri("http://origin.test:" + origin.port())
          .body("order")
          .exchange((request, response) -> response.getStatusCode());
      return new ArrayList<>(origin.cookies);
    }
  }

  private static void expect(String what, Object expected, Object actual) {
    if (!expected.equals(actual)) {
      throw new AssertionError(what + " should be " + expected + ", and is " + actual);
    }
  }
}
