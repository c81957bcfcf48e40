package dev.loomfetch.transport.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.loomfetch.NetworkException.Kind;
import dev.loomfetch.Url;
import dev.loomfetch.spi.ChosenProxy;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Asks an HTTP proxy for a tunnel (RFC 9110, section 9.3.6). */
final class ConnectTunnel {
  private static final Pattern STATUS_LINE = Pattern.compile("HTTP/1\\.\\d (\\d{3})\\b");

  private ConnectTunnel() {}

  static void open(Socket socket, Url url, ChosenProxy proxy, int maxHeaderBytes) {
    String target = url.host() + ':' + url.port();
    String credentials =
        proxy.authorization().map(v -> "Proxy-Authorization: " + v + "\r\n").orElse("");
    String request = "CONNECT %s HTTP/1.1\r\nHost: %1$s\r\n%s\r\n".formatted(target, credentials);
    try {
      socket.getOutputStream().write(request.getBytes(ISO_8859_1));
      InputStream in = new BufferedInputStream(socket.getInputStream());
      int status;
      do {
        status = readStatus(in, maxHeaderBytes);
      } while (status / 100 == 1 && status != 101);
      if (status / 100 != 2) {
        throw WireFailures.tunnelRefused(status);
      }
      // In TLS the client speaks first, so these bytes cannot be the origin's.
      if (in.available() > 0) {
        throw WireFailures.notSent(Kind.PROXY, "got stray bytes from the proxy", null);
      }
    } catch (IOException e) {
      throw WireFailures.noAnswerToConnect(e);
    }
  }

  /** Reads one head to its empty line. */
  private static int readStatus(InputStream in, int maxBytes) throws IOException {
    StringBuilder head = new StringBuilder();
    for (int count = 0, lineEnds = 0; lineEnds < 2 && count < maxBytes; count++) {
      int next = in.read();
      if (next < 0) {
        throw new EOFException("The proxy closed the connection");
      }
      head.append((char) next);
      lineEnds = next == '\n' ? lineEnds + 1 : next == '\r' ? lineEnds : 0;
    }
    Matcher status = STATUS_LINE.matcher(head);
    if (head.length() == maxBytes || !status.lookingAt()) {
      throw WireFailures.noAnswerToConnect(null);
    }
    return Integer.parseInt(status.group(1));
  }
}
