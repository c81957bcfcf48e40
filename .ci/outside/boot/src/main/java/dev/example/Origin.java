package dev.example;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.net.ssl.SSLContext;

/** An API on loopback that answers every other request with a 503 that sets a cookie. */
final class Origin implements AutoCloseable {
  /** The Cookie header of each request so far, or "none". */
  final List<String> cookies = new CopyOnWriteArrayList<>();

  private final HttpServer server;

  private Origin(HttpServer server) {
    this.server = server;
    server.createContext("/", this::answer);
    server.start();
  }

  static Origin plain() throws IOException {
    return new Origin(HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0));
  }

  static Origin secure(SSLContext tls) throws IOException {
    HttpsServer server = HttpsServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    server.setHttpsConfigurator(new HttpsConfigurator(tls));
    return new Origin(server);
  }

  int port() {
    return server.getAddress().getPort();
  }

  private void answer(HttpExchange exchange) throws IOException {
    try (exchange) {
      exchange.getRequestBody().readAllBytes();
      cookies.add(exchange.getRequestHeaders().getOrDefault("Cookie", List.of("none")).getFirst());
      boolean fails = cookies.size() % 2 == 1;
      if (fails) {
        exchange.getResponseHeaders().add("Set-Cookie", "sid=1");
      }
      byte[] body = "{\"id\":42,\"first_name\":\"Zoë\"}".getBytes(UTF_8);
      exchange.getResponseHeaders().add("Content-Type", "application/json");
      exchange.sendResponseHeaders(fails ? 503 : 200, body.length);
      exchange.getResponseBody().write(body);
    }
  }

  @Override
  public void close() {
    server.stop(0);
  }
}
