package dev.loomfetch.examples.transport;

import dev.loomfetch.Headers;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The status line and the headers of a reply. */
record ReplyHead(String protocol, int status, String reason, Headers headers) {
  private static final Pattern STATUS_LINE =
      Pattern.compile("(HTTP/1\\.[01]) ([1-9]\\d\\d)(?: (.*))?", Pattern.DOTALL);

  /** Reads past interim replies to the final one. */
  static ReplyHead read(InputStream in, int maxBytes) throws IOException {
    while (true) {
      Matcher line = STATUS_LINE.matcher(line(in, maxBytes));
      if (!line.matches()) {
        throw new ProtocolException("The reply has no HTTP status line");
      }
      int status = Integer.parseInt(line.group(2));
      Headers headers = fields(in, maxBytes);
      if (status == 101) {
        throw new ProtocolException("The server switched protocols unasked");
      } else if (status >= 200) {
        return new ReplyHead(line.group(1), status, Objects.toString(line.group(3), ""), headers);
      }
    }
  }

  /** Reads fields up to the empty line. */
  static Headers fields(InputStream in, int maxBytes) throws IOException {
    List<String> fields = new ArrayList<>();
    int room = maxBytes;
    for (String line = line(in, room); !line.isEmpty(); line = line(in, room)) {
      int colon = line.indexOf(':');
      if (colon <= 0) {
        throw new ProtocolException("A header of the reply has no name");
      }
      fields.add(line.substring(0, colon));
      fields.add(line.substring(colon + 1).strip());
      room -= line.length() + 2;
    }
    return Headers.ofReceived(fields.toArray(String[]::new));
  }

  static String line(InputStream in, int maxBytes) throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.read(); next != '\n'; next = in.read()) {
      if (next < 0) {
        throw new EOFException("The connection ended inside the reply");
      } else if (line.length() >= maxBytes) {
        throw new ProtocolException("The reply's headers or framing are too long (maxHeaderBytes)");
      } else if (next != '\r') {
        line.append((char) next);
      }
    }
    return line.toString();
  }

  /** Returns a number of bytes, {@link ReplyBody#CHUNKED} or {@link ReplyBody#UNTIL_CLOSE}. */
  long bodyLength(String method) throws ProtocolException {
    Optional<String> length = headers.first("Content-Length");
    if (method.equals("HEAD") || status == 204 || status == 304) {
      return 0;
    } else if (headers.contains("Transfer-Encoding")) {
      return ReplyBody.CHUNKED;
    } else if (length.isEmpty()) {
      return ReplyBody.UNTIL_CLOSE;
    } else if (length.get().matches("\\d{1,18}")) {
      return Long.parseLong(length.get());
    }
    throw new ProtocolException("The reply's Content-Length is not a number");
  }

  boolean keepsAlive() {
    return protocol.equals("HTTP/1.1")
        && !String.join(",", headers.all("Connection")).toLowerCase(Locale.ROOT).contains("close");
  }
}
