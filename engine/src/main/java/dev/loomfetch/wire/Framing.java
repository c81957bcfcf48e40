package dev.loomfetch.wire;

import dev.loomfetch.Headers;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Request;
import dev.loomfetch.Response;

/**
 * The headers that delimit a message. A reply that the three libraries would each read differently
 * is refused, so that none of them passes on chunk framing or half a body as data.
 */
public final class Framing {
  private Framing() {}

  /** Returns whether a request header is the transport's to set. */
  public static boolean isReserved(String name) {
    return switch (name.length()) {
          case 4 -> name.equalsIgnoreCase("Host");
          case 6 -> name.equalsIgnoreCase("Expect");
          case 7 -> name.equalsIgnoreCase("Upgrade");
          case 10 -> name.equalsIgnoreCase("Connection") || name.equalsIgnoreCase("Keep-Alive");
          case 14 -> name.equalsIgnoreCase("Content-Length");
          case 17 -> name.equalsIgnoreCase("Transfer-Encoding");
          default -> false;
        }
        || name.regionMatches(true, 0, "Proxy-", 0, 6);
  }

  /** Returns whether the reply has no body, whatever its headers claim. */
  public static boolean hasNoBody(Request request, Response response) {
    return response.status() == 204 || response.status() == 304 || request.method().equals("HEAD");
  }

  /** Returns the declared length of the reply's body, or -1, and refuses an ambiguous reply. */
  public static long declaredLength(Response response) {
    Headers headers = response.headers();
    long length = -1;
    boolean chunked = false;
    for (int i = 0; i < headers.size(); i++) {
      if (headers.name(i).equalsIgnoreCase("Content-Length")) {
        long declared = number(headers.value(i));
        // RFC 9110, section 8.6, lets a recipient take equal lengths for one.
        if (length >= 0 && length != declared) {
          throw malformed("differing Content-Length fields");
        }
        length = declared;
      } else if (headers.name(i).equalsIgnoreCase("Transfer-Encoding")) {
        if (chunked || !headers.value(i).strip().equalsIgnoreCase("chunked")) {
          throw malformed("a transfer coding other than chunked");
        }
        chunked = true;
      }
    }
    if (chunked && length >= 0) {
      throw malformed("both Content-Length and Transfer-Encoding");
    }
    return length;
  }

  private static long number(String text) {
    String digits = text.strip();
    try {
      if (!digits.startsWith("-") && !digits.startsWith("+")) {
        return Long.parseLong(digits);
      }
    } catch (NumberFormatException e) {
      // Reported below.
    }
    throw malformed("a Content-Length that is not a number");
  }

  /** Returns the failure for a reply that has {@code what}. */
  public static NetworkException malformed(String what) {
    return new NetworkException(
        NetworkException.Kind.PROTOCOL,
        /* mayHaveBeenSent= */ true,
        "got a malformed reply, with " + what,
        null);
  }
}
