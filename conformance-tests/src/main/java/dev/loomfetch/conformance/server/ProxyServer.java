package dev.loomfetch.conformance.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.Headers;
import dev.loomfetch.Url;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * An HTTP proxy on loopback that forwards plain requests and opens CONNECT tunnels. It resolves no
 * name and reaches only loopback: {@code localhost}, {@code 127.0.0.1} and any name under {@code
 * .test} mean this machine, and every other host gets a 403.
 */
public final class ProxyServer implements AutoCloseable {
  private static final Set<String> NOT_FORWARDED =
      Set.of(
          "proxy-authorization",
          "proxy-connection",
          "connection",
          "content-length",
          "transfer-encoding");

  private final ScriptedServer server;

  private ProxyServer(ScriptedServer.Script script) {
    server = ScriptedServer.start(script);
  }

  /** Starts a proxy that serves everybody. The caller closes it. */
  public static ProxyServer start() {
    return new ProxyServer(ProxyServer::relay);
  }

  /** Starts a proxy that answers 407 unless a request has these Basic credentials. */
  public static ProxyServer requiring(String user, String password) {
    String expected =
        "Basic " + Base64.getEncoder().encodeToString((user + ':' + password).getBytes(UTF_8));
    return new ProxyServer(
        exchange -> {
          if (exchange.request().header("Proxy-Authorization").orElse("").equals(expected)) {
            relay(exchange);
          } else {
            exchange.reply(407, "who are you?", "Proxy-Authenticate", "Basic realm=\"proxy\"");
          }
        });
  }

  /** Starts a proxy that answers every request, CONNECT too, with {@code status}. */
  public static ProxyServer refusing(int status) {
    return new ProxyServer(exchange -> exchange.reply(status, "refused by the proxy"));
  }

  /** Returns the address and the port. */
  public InetSocketAddress address() {
    return server.address();
  }

  /** Returns the port. */
  public int port() {
    return server.port();
  }

  /** Returns the requests that the proxy itself read; what passes through a tunnel is not. */
  public List<ReceivedRequest> requests() {
    return server.requests();
  }

  /** Returns the server beneath, for its counts and waits. */
  public ScriptedServer server() {
    return server;
  }

  @Override
  public void close() {
    server.close();
  }

  private static void relay(Exchange exchange) throws IOException {
    ReceivedRequest request = exchange.request();
    boolean tunnel = request.method().equals("CONNECT");
    if (!request.isComplete() || !(tunnel || request.target().startsWith("http://"))) {
      exchange.reply(400, "not a proxy request");
      return;
    }
    Url url = Url.parse(tunnel ? "https://" + request.target() : request.target());
    String host = url.host();
    if (!host.equals("localhost") && !host.equals("127.0.0.1") && !host.endsWith(".test")) {
      exchange.reply(403, "not a loopback target");
      return;
    }
    try (Socket origin = new Socket()) {
      try {
        origin.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), url.port()));
      } catch (ConnectException e) {
        exchange.reply(502, "the origin refused");
        return;
      }
      origin.setTcpNoDelay(true);
      InputStream fromOrigin = new BufferedInputStream(origin.getInputStream());
      if (tunnel) {
        exchange.head(200);
      } else {
        forward(request, url, origin.getOutputStream());
      }
      InputStream fromClient = exchange.rawInput();
      OutputStream toOrigin = tunnel ? origin.getOutputStream() : OutputStream.nullOutputStream();
      Thread.startVirtualThread(() -> copyThenClose(fromClient, toOrigin, origin));
      if (!tunnel) {
        exchange.write(RequestHead.line(fromOrigin) + "\r\nConnection: close\r\n");
      }
      fromOrigin.transferTo(exchange.rawOutput());
      exchange.close();
    }
  }

  private static void forward(ReceivedRequest request, Url url, OutputStream out)
      throws IOException {
    StringBuilder head = new StringBuilder(request.method() + " " + url.target() + " HTTP/1.1\r\n");
    Headers headers = request.headers();
    for (int i = 0; i < headers.size(); i++) {
      if (!NOT_FORWARDED.contains(headers.name(i).toLowerCase(Locale.ROOT))) {
        head.append(headers.name(i)).append(": ").append(headers.value(i)).append("\r\n");
      }
    }
    if (headers.contains("Content-Length") || headers.contains("Transfer-Encoding")) {
      head.append("Content-Length: ").append(request.body().length).append("\r\n");
    }
    out.write(head.append("Connection: close\r\n\r\n").toString().getBytes(ISO_8859_1));
    out.write(request.body());
  }

  private static void copyThenClose(InputStream from, OutputStream to, Socket origin) {
    try (origin) {
      from.transferTo(to);
    } catch (IOException e) {
      // One side has gone, and closing the origin ends the other direction.
    }
  }
}
