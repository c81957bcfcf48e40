package dev.loomfetch.feign;

import dev.loomfetch.RequestBody;
import dev.loomfetch.client.Call;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.client.Redirects;
import dev.loomfetch.micrometer.CallTags;
import feign.MethodMetadata;
import feign.Request;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.MalformedURLException;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.regex.Pattern;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPOutputStream;
import org.jspecify.annotations.Nullable;

/** Turns Feign's request and options into a call. */
final class FeignRequests {
  /** Headers of one connection, which the transport decides. Feign sets Content-Length itself. */
  private static final Pattern HOP_BY_HOP =
      Pattern.compile(
          "connection|content-length|expect|host|keep-alive|proxy-.*|transfer-encoding|upgrade",
          Pattern.CASE_INSENSITIVE);

  private static final int FEIGNS_READ_TIMEOUT_MILLIS = new Request.Options().readTimeoutMillis();
  private static final boolean HAS_METRICS = isPresent("dev.loomfetch.micrometer.CallTags");

  private FeignRequests() {}

  static Call describe(
      FetchClient client, Request request, Request.Options options, @Nullable MethodMetadata method)
      throws IOException {
    Call call =
        client
            .request(request.httpMethod().name(), uri(request))
            .validateStatus(status -> true)
            .withoutErrorMappers();
    request
        .headers()
        .forEach(
            (name, values) -> {
              if (!HOP_BY_HOP.matcher(name).matches()) {
                call.withoutHeader(name);
                values.forEach(value -> call.addHeader(name, value));
              }
            });
    byte[] body = request.body();
    if (body != null && body.length > 0) {
      call.body(RequestBody.of(coded(body, request), ""));
    }
    // Feign always passes options, so only one that differs from its default was chosen.
    if (options.readTimeoutMillis() != FEIGNS_READ_TIMEOUT_MILLIS) {
      Duration limit = Duration.ofMillis(options.readTimeoutMillis());
      call.attemptTimeout(limit).readTimeout(limit);
    }
    if (!options.isFollowRedirects()) {
      call.redirects(Redirects.MANUAL);
    }
    if (HAS_METRICS && method != null) {
      call.attribute(CallTags.URI, method.template().path());
    }
    return call;
  }

  @SuppressWarnings("UnusedException") // Its message quotes the URL, which may hold a key.
  private static URI uri(Request request) throws MalformedURLException {
    try {
      return new URI(request.url());
    } catch (URISyntaxException e) {
      throw new MalformedURLException(e.getReason() + " of the URL, at index " + e.getIndex());
    }
  }

  /** In Feign, a Content-Encoding on a request asks the client to compress the body. */
  private static byte[] coded(byte[] body, Request request) throws IOException {
    Collection<String> codings = request.headers().getOrDefault("Content-Encoding", List.of());
    if (!codings.contains("gzip") && !codings.contains("deflate")) {
      return body;
    }
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out =
        codings.contains("gzip")
            ? new GZIPOutputStream(packed)
            : new DeflaterOutputStream(packed)) {
      out.write(body);
    }
    return packed.toByteArray();
  }

  private static boolean isPresent(String className) {
    try {
      Class.forName(className, false, FeignRequests.class.getClassLoader());
      return true;
    } catch (ClassNotFoundException e) {
      return false;
    }
  }
}
