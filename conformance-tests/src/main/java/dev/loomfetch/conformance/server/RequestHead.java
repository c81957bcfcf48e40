package dev.loomfetch.conformance.server;

import dev.loomfetch.Headers;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The request line and the fields. */
record RequestHead(String method, String target, String version, Headers headers) {
  /** Returns the next head, or null if the connection ended before one began. */
  static @Nullable RequestHead read(InputStream in) throws IOException {
    int first = in.read();
    if (first < 0) {
      return null;
    }
    if (first <= ' ') {
      throw new ProtocolException("A request begins with the byte " + first);
    }
    String[] parts = ((char) first + line(in)).split(" ", -1);
    if (parts.length != 3 || !parts[2].startsWith("HTTP/")) {
      throw new ProtocolException("Not a request line");
    }
    List<String> fields = new ArrayList<>();
    for (String line = line(in); !line.isEmpty(); line = line(in)) {
      int colon = line.indexOf(':');
      if (colon <= 0) {
        throw new ProtocolException("Not a header field");
      }
      fields.add(line.substring(0, colon));
      fields.add(line.substring(colon + 1).strip());
    }
    Headers headers = Headers.ofReceived(fields.toArray(String[]::new));
    return new RequestHead(parts[0], parts[1], parts[2], headers);
  }

  /** Reads a line that ends in CRLF, and returns it without. */
  static String line(InputStream in) throws IOException {
    StringBuilder line = new StringBuilder();
    for (int c = in.read(); c != '\n'; c = in.read()) {
      if (c < 0) {
        throw new EOFException("The connection ended inside a line");
      }
      line.append((char) c);
    }
    if (line.isEmpty() || line.charAt(line.length() - 1) != '\r') {
      throw new ProtocolException("A line ends without CR");
    }
    return line.substring(0, line.length() - 1);
  }

  boolean asksToClose() {
    return headers.first("Connection").orElse("").equalsIgnoreCase("close");
  }
}
