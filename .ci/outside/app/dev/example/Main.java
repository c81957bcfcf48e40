package dev.example;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.CircuitBreaker;
import dev.loomfetch.spi.TransportSettings;
import java.io.File;
import java.net.InetSocketAddress;
import java.security.KeyStore;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.ssl.SSLContext;

/** Makes a retried JSON call over TLS, and checks which transport and which kind of path it ran on. */
public final class Main {
  record User(int id, String name) {}

  private Main() {}

  public static void main(String[] args) throws Exception {
    String transport = args[0];
    String path = args[1];
    AtomicInteger requests = new AtomicInteger();
    char[] password = "outside".toCharArray();
    KeyStore keys = KeyStore.getInstance(new File(System.getProperty("test.keys")), password);
    SSLContext serving =
        TransportSettings.builder().clientCertificate(keys, password).build().sslContext();
    HttpsServer server = HttpsServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    server.setHttpsConfigurator(new HttpsConfigurator(serving));
    server.createContext(
        "/users/42",
        exchange -> {
          try (exchange) {
            byte[] body = "{\"id\":42,\"name\":\"Zoë\"}".getBytes(UTF_8);
            exchange.sendResponseHeaders(requests.incrementAndGet() < 3 ? 503 : 200, body.length);
            exchange.getResponseBody().write(body);
          }
        });
    server.start();
    try (FetchClient api =
        FetchClient.builder()
            .baseUrl("https://origin.test:" + server.getAddress().getPort())
            .transportSettings(TransportSettings.builder().trustStore(keys).build())
            .plugin(Cache.builder().build())
            .plugin(CircuitBreaker.of(5, Duration.ofSeconds(30)))
            .retries(3)
            .build()) {
      User user = api.get("/users/{id}").pathParam("id", 42).json(User.class);

      expect("the user", new User(42, "Zoë"), user);
      expect("the cached user", user, api.get("/users/42").json(User.class));
      expect("the requests", 3, requests.get());
      expect("the transport", transport, api.settings().get("fetchHandler").split("\\.")[3]);
      expect(
          "the path", path, FetchClient.class.getModule().isNamed() ? "module-path" : "class-path");
    } finally {
      server.stop(0);
    }
    System.out.println("The JDK is " + System.getProperty("java.home"));
    System.out.println("A retried JSON call works on " + transport + ", on the " + path);
  }

  private static void expect(String what, Object expected, Object actual) {
    if (!expected.equals(actual)) {
      throw new AssertionError(what + " should be " + expected + ", and is " + actual);
    }
  }
}
