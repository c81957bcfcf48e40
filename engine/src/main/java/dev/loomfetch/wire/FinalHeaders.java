package dev.loomfetch.wire;

import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Gives a request's headers their final form, the same for every transport. */
public final class FinalHeaders {
  /**
   * What a JSON reader sends as {@code Accept}: JSON first, and anything (RFC 9110, 12.5.1). The
   * keys of the cache and dedupe leave out exactly this value.
   */
  public static final String PREFER_JSON = "application/json, */*;q=0.8";

  private static final Pattern BOUNDARY =
      Pattern.compile(";\\s*+boundary=(\"[^\"]*+\"|[^;]*+)", Pattern.CASE_INSENSITIVE);

  private FinalHeaders() {}

  /** Adds the body's {@code Content-Type}, and joins repeated {@code Cookie} fields. */
  public static Request finish(Request request) {
    Headers headers = request.headers();
    int cookies = 0;
    int accepts = 0;
    for (int i = 0; i < headers.size(); i++) {
      cookies += headers.name(i).equalsIgnoreCase("Cookie") ? 1 : 0;
      accepts += headers.name(i).equalsIgnoreCase("Accept") ? 1 : 0;
    }
    if (accepts > 1 && headers.all("Accept").getFirst().equals(PREFER_JSON)) {
      // An interceptor added its own, which must not come second to the default.
      headers =
          headers.with("Accept", String.join(", ", headers.all("Accept").subList(1, accepts)));
    }
    if (cookies > 1) {
      headers = headers.with("Cookie", String.join("; ", headers.all("Cookie")));
    }
    RequestBody body = request.body().orElse(null);
    if (body != null && !body.mediaType().isEmpty()) {
      String given = headers.first("Content-Type").orElse(null);
      if (given == null) {
        headers = headers.plus("Content-Type", body.mediaType());
      } else if (isMultipart(body.mediaType())) {
        headers = headers.with("Content-Type", withBoundary(given, body.mediaType()));
      }
    }
    return headers == request.headers() ? request : request.withHeaders(headers);
  }

  /** A user's multipart type is kept, but only the body knows its boundary. */
  private static String withBoundary(String given, String ofBody) {
    Matcher boundary = BOUNDARY.matcher(ofBody);
    if (!boundary.find()) {
      return given;
    }
    return isMultipart(given) ? BOUNDARY.matcher(given).replaceAll("") + boundary.group() : ofBody;
  }

  private static boolean isMultipart(String mediaType) {
    return mediaType.regionMatches(true, 0, "multipart/", 0, 10);
  }
}
