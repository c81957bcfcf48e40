package dev.loomfetch.bench.clients;

import dev.loomfetch.bench.harness.Order;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** An HTTP client bound to one server. Any status but 200 is a failure. */
public interface Client extends AutoCloseable {
  /** The bare socket: no client, but the limit for all of them. */
  String SOCKET = "socket";

  /** Palantir's client, which has resilience of its own. */
  String DIALOGUE = "dialogue";

  /** Every client, each transport beside the library under it. */
  List<String> NAMES =
      List.of(
          "loomfetch-apache",
          "apache",
          "loomfetch-jetty",
          "jetty",
          "loomfetch-jdk",
          "jdk",
          "okhttp",
          "helidon",
          DIALOGUE,
          SOCKET);

  /** Loomfetch's default timeout. A peer whose own default is shorter gets this one. */
  Duration PATIENCE = Duration.ofSeconds(30);

  /** The timeout of the README's client. */
  Duration README_TIMEOUT = Duration.ofSeconds(5);

  /** How a client is set up. */
  enum Mode {
    HTTP_1,
    HTTP_2,
    /** HTTP/1.1 with the README's policies, which a peer gets from Resilience4j. */
    README
  }

  /** Builds a client for plain HTTP/1.1, with room for {@code calls} at once. */
  static Client create(String name, String origin, int calls) throws Exception {
    return create(name, origin, calls, null, Mode.HTTP_1);
  }

  /** Builds a client with room for {@code calls} at once; {@code tls} is null for plain HTTP. */
  static Client create(String name, String origin, int calls, @Nullable SSLContext tls, Mode mode)
      throws Exception {
    if (name.startsWith("loomfetch-")) {
      return new LoomfetchClient(name.replace("loomfetch-", ""), origin, tls, mode);
    }
    Client peer =
        switch (name) {
          case "apache" -> new ApacheClient(origin, calls, tls);
          case "jetty" -> new JettyClient(origin, calls, tls, mode);
          case "jdk" -> new JdkClient(origin, tls, mode);
          case "okhttp" -> new OkClient(origin, calls, tls, mode);
          case "helidon" -> new HelidonClient(origin, calls, tls);
          case DIALOGUE -> new DialogueClient(origin, tls);
          case SOCKET -> new BareSocket(origin, tls);
          default -> throw new IllegalArgumentException("There is no client " + name);
        };
    return mode == Mode.README ? new Resilience4jClient(peer, calls) : peer;
  }

  /** Returns a call that gets the body at {@code path}. A peer parses its URL once, here. */
  Callable<byte[]> get(String path);

  /** Returns a call that writes {@code order} as JSON, posts it and decodes the reply. */
  Callable<Order> post(String path, Order order) throws IOException;

  @Override
  void close() throws IOException;
}
