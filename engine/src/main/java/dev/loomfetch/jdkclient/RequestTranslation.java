package dev.loomfetch.jdkclient;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Url;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Turns the JDK's {@link HttpRequest} into a Loomfetch {@link Request}. */
final class RequestTranslation {
  private static final int LARGEST_COPY = 1 << 20;

  /**
   * The publishers that hold their bytes already. Those are copied, because only a body in memory
   * can be part of a cache or dedupe key.
   */
  private static final List<Class<?>> IN_MEMORY =
      List.of(
          BodyPublishers.ofString("").getClass(),
          BodyPublishers.ofByteArray(new byte[0]).getClass());

  /** The JDK's builder lets these through, and the transport decides them anyway. */
  private static final Set<String> FRAMING =
      Set.of("connection", "content-length", "expect", "keep-alive", "transfer-encoding");

  private RequestTranslation() {}

  static Request translate(HttpRequest request) {
    Headers headers = Headers.of();
    for (Map.Entry<String, List<String>> field : request.headers().map().entrySet()) {
      if (!FRAMING.contains(field.getKey().toLowerCase(Locale.ROOT))) {
        for (String value : field.getValue()) {
          headers = headers.plus(field.getKey(), value);
        }
      }
    }
    return Request.of(request.method(), Url.parse(request.uri().toString()))
        .withHeaders(headers)
        .withBody(request.bodyPublisher().map(RequestTranslation::body).orElse(null));
  }

  private static @Nullable RequestBody body(BodyPublisher publisher) {
    long length = Math.max(-1, publisher.contentLength());
    if (length == 0) {
      return null;
    }
    PublishedBody source = new PublishedBody(publisher, length < 0);
    if (length > LARGEST_COPY || !IN_MEMORY.contains(publisher.getClass())) {
      return RequestBody.ofSource(source, length, "");
    }
    try (InputStream bytes = source.open()) {
      return RequestBody.of(bytes.readNBytes((int) length), "");
    } catch (IOException interrupted) {
      return RequestBody.ofSource(source, length, "");
    }
  }
}
