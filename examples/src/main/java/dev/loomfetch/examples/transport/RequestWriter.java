package dev.loomfetch.examples.transport;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Set;

/** Writes a request. {@link Request} has checked every part, so nothing needs escaping. */
final class RequestWriter {
  private static final Set<String> EXPECT_A_BODY = Set.of("POST", "PUT", "PATCH");

  private RequestWriter() {}

  static void write(Request request, Connection connection) throws IOException {
    OutputStream out = connection.out();
    if (request.body().isEmpty()) {
      head(out, request, EXPECT_A_BODY.contains(request.method()) ? "Content-Length: 0\r\n" : "");
    } else {
      RequestBody body = request.body().get();
      try (InputStream source = body.open()) {
        connection.hold(source);
        copy(source, body.length(), request, out);
        connection.forget(source);
      }
    }
    out.flush();
  }

  /** The last flush and the last chunk come only after the source has ended without a failure. */
  private static void copy(InputStream source, long length, Request request, OutputStream out)
      throws IOException {
    boolean chunked = length < 0;
    head(
        out,
        request,
        (chunked ? "Transfer-Encoding: chunked" : "Content-Length: " + length) + "\r\n");
    byte[] buffer = new byte[16 * 1024];
    for (int count = source.read(buffer); count >= 0; count = source.read(buffer)) {
      if (count > 0) {
        text(out, chunked ? Integer.toHexString(count) + "\r\n" : "");
        out.write(buffer, 0, count);
        text(out, chunked ? "\r\n" : "");
        out.flush();
      }
    }
    text(out, chunked ? "0\r\n\r\n" : "");
  }

  private static void head(OutputStream out, Request request, String framing) throws IOException {
    text(out, request.method() + " " + request.url().target() + " HTTP/1.1\r\n");
    text(out, "Host: " + request.url().authority() + "\r\n");
    Headers headers = request.headers();
    for (int i = 0; i < headers.size(); i++) {
      text(out, headers.name(i) + ": " + headers.value(i) + "\r\n");
    }
    text(out, framing + "\r\n");
  }

  private static void text(OutputStream out, String text) throws IOException {
    out.write(text.getBytes(US_ASCII));
  }
}
