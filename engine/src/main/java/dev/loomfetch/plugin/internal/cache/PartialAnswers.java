package dev.loomfetch.plugin.internal.cache;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.Response;
import dev.loomfetch.plugin.internal.HeaderLists;
import dev.loomfetch.plugin.internal.HttpDates;
import java.util.Arrays;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Answers a caller's own conditional or range request from a whole reply. */
final class PartialAnswers {
  private static final Pattern ONE_RANGE =
      Pattern.compile("bytes=\\s*(\\d{0,18})-(\\d{0,18})", Pattern.CASE_INSENSITIVE);

  private PartialAnswers() {}

  /** Returns a 304, 206 or 416 if the request calls for one, and otherwise {@code whole}. */
  static Response from(Response whole, Request request, long nowMillis) {
    boolean get = request.method().equals("GET");
    if (!whole.isSuccess() || !whole.isBuffered() || !(get || request.method().equals("HEAD"))) {
      return whole;
    } else if (callerHasIt(whole.headers(), request.headers(), nowMillis)) {
      Headers headers = whole.headers().without("Content-Length").without("Content-Type");
      return reply(
          whole, 304, headers.without("Content-Encoding").without("Content-Range"), new byte[0]);
    }
    Matcher range = ONE_RANGE.matcher(String.join(",", request.headers().all("Range")));
    // Like any server, a cache may answer a range that it does not support with the whole.
    return get && whole.status() == 200 && range.matches() && isSameVersion(whole, request)
        ? part(whole, range.group(1), range.group(2))
        : whole;
  }

  /** RFC 9111, section 4.3.2. */
  private static boolean callerHasIt(Headers reply, Headers request, long nowMillis) {
    if (request.contains("If-None-Match")) {
      String tag = reply.first("ETag").orElse(null);
      return HeaderLists.members(request, "If-None-Match").stream()
          .anyMatch(
              known -> known.equals("*") || (tag != null && Validators.matchWeakly(known, tag)));
    }
    OptionalLong since = HttpDates.read(request, "If-Modified-Since", nowMillis);
    OptionalLong modified =
        HttpDates.read(
            reply, reply.contains("Last-Modified") ? "Last-Modified" : "Date", nowMillis);
    return since.isPresent() && modified.isPresent() && modified.getAsLong() <= since.getAsLong();
  }

  /** RFC 9110, section 13.1.5: only an exact, strong validator will do. */
  private static boolean isSameVersion(Response whole, Request request) {
    return request
        .header("If-Range")
        .map(
            known ->
                known.equals(
                    whole.header(known.startsWith("\"") ? "ETag" : "Last-Modified").orElse(null)))
        .orElse(true);
  }

  /** RFC 9110, section 14.1.2. */
  private static Response part(Response whole, String from, String to) {
    int length = whole.bytes().length;
    if (length == 0 || (from.isEmpty() && to.isEmpty())) {
      return whole;
    }
    long first = from.isEmpty() ? Math.max(0, length - Long.parseLong(to)) : Long.parseLong(from);
    long last = from.isEmpty() || to.isEmpty() ? Long.MAX_VALUE : Long.parseLong(to);
    if (last < first) {
      return whole;
    } else if (first >= length) {
      return reply(whole, 416, Headers.of("Content-Range", "bytes */" + length), new byte[0]);
    }
    int end = (int) Math.min(last, length - 1) + 1;
    Headers headers =
        whole
            .headers()
            .with("Content-Range", "bytes " + first + "-" + (end - 1) + "/" + length)
            .with("Content-Length", Long.toString(end - first));
    return reply(whole, 206, headers, Arrays.copyOfRange(whole.bytes(), (int) first, end));
  }

  private static Response reply(Response whole, int status, Headers headers, byte[] body) {
    return whole.toBuilder().status(status).headers(headers).body(body).build();
  }
}
