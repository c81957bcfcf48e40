package dev.loomfetch.jdkclient;

import dev.loomfetch.Headers;
import dev.loomfetch.RequestBody;
import dev.loomfetch.wire.Framing;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns the JDK's {@link HttpRequest} into Loomfetch's types. */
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

  private RequestTranslation() {}

  static ViewedClient.Described translate(HttpRequest request) {
    Headers headers = Headers.of();
    for (Map.Entry<String, List<String>> field : request.headers().map().entrySet()) {
      // The JDK's builder lets some of these through. Its client drops Proxy-* for an origin too.
      if (!Framing.isReserved(field.getKey())) {
        for (String value : field.getValue()) {
          headers = headers.plus(field.getKey(), value);
        }
      }
    }
    return new ViewedClient.Described(
        request.method(),
        request.uri(),
        headers,
        request.bodyPublisher().map(RequestTranslation::body).orElse(null),
        request.timeout().orElse(null));
  }

  private static @Nullable RequestBody body(BodyPublisher publisher) {
    long length = Math.max(-1, publisher.contentLength());
    if (length == 0) {
      return null;
    }
    PublishedBody source = new PublishedBody(publisher);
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
