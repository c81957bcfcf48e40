package dev.loomfetch.wire;

import dev.loomfetch.GuardException;
import dev.loomfetch.GuardException.Rule;
import dev.loomfetch.Headers;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.Url;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;

/** Turns a redirect into the next request, as a browser does. */
public final class Redirect {
  private static final List<String> BODY_HEADERS =
      List.of(
          "Content-Type",
          "Content-Encoding",
          "Content-Language",
          "Content-Location",
          "Content-Disposition",
          "Content-MD5",
          "Content-Digest");

  private Redirect() {}

  /** Returns whether the reply sends the client elsewhere. */
  public static boolean isRedirect(Response response) {
    return switch (response.status()) {
      case 301, 302, 303, 307, 308 -> response.headers().contains("Location");
      default -> false;
    };
  }

  /** Returns whether following would need a body that can be sent only once. */
  public static boolean needsSpentBody(Request request, Response response) {
    return !becomesGet(request, response)
        && request.body().filter(RequestBody::isOneShot).isPresent();
  }

  /**
   * Returns the request for the next hop. Credentials stay behind if the origin changes, other than
   * from http to https or within {@code sameService}.
   */
  public static Request follow(
      Request request, Response response, BiPredicate<Url, Url> sameService) {
    Url target = target(request.url(), response.headers().all("Location"));
    if (request.url().isSecure() && target.scheme().equals("http")) {
      throw new GuardException(Rule.PROTOCOL, "was refused: it redirects from https to " + target);
    }
    Request next = request.withUrl(target);
    Headers headers = request.headers();
    if (becomesGet(request, response)) {
      next = next.withMethod("GET").withBody(null);
      for (String name : BODY_HEADERS) {
        headers = headers.without(name);
      }
    }
    if (!request.url().sharesCredentialsWith(target) && !sameService.test(request.url(), target)) {
      for (String name : headers.toMap().keySet()) {
        headers = headers.isSensitive(name) ? headers.without(name) : headers;
      }
    }
    return next.withHeaders(headers);
  }

  private static boolean becomesGet(Request request, Response response) {
    return response.status() == 303
        ? !request.method().equals("HEAD")
        : response.status() < 303 && request.method().equals("POST");
  }

  private static Url target(Url from, List<String> locations) {
    if (Set.copyOf(locations).size() > 1) {
      throw new GuardException(Rule.REDIRECT, "got a redirect with two different Locations");
    }
    try {
      return from.resolve(escapeBytes(locations.get(0)));
    } catch (IllegalArgumentException e) {
      throw new GuardException(
          Rule.REDIRECT, "got a redirect with a malformed Location: " + e.getMessage());
    }
  }

  /** Transports read header bytes as Latin-1, so each such character stands for one raw byte. */
  private static String escapeBytes(String location) {
    StringBuilder escaped = new StringBuilder();
    for (int i = 0; i < location.length(); i++) {
      char c = location.charAt(i);
      if (c >= 0x80 && c <= 0xff) {
        escaped.append('%').append(HexFormat.of().withUpperCase().toHexDigits((byte) c));
      } else {
        escaped.append(c);
      }
    }
    return escaped.toString();
  }
}
