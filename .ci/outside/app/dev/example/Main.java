package dev.example;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpServer;
import dev.loomfetch.client.FetchClient;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.atomic.AtomicInteger;

/** Makes a retried JSON call, and checks which transport and which kind of path it ran on. */
public final class Main {
  record User(int id, String name) {}

  private Main() {}

  public static void main(String[] args) throws IOException {
    String transport = args[0];
    String path = args[1];
    AtomicInteger requests = new AtomicInteger();
    HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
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
            .baseUrl("http://127.0.0.1:" + server.getAddress().getPort())
            .retries(3)
            .build()) {
      User user = api.get("/users/{id}").pathParam("id", 42).json(User.class);

      expect("the user", new User(42, "Zoë"), user);
      expect("the requests", 3, requests.get());
      expect("the transport", transport, api.settings().get("fetchHandler").split("\\.")[3]);
      expect(
          "the path", path, FetchClient.class.getModule().isNamed() ? "module-path" : "class-path");
    } finally {
      server.stop(0);
    }
    System.out.println("A retried JSON call works on " + transport + ", on the " + path);
  }

  private static void expect(String what, Object expected, Object actual) {
    if (!expected.equals(actual)) {
      throw new AssertionError(what + " should be " + expected + ", and is " + actual);
    }
  }
}
