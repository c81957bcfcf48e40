package dev.loomfetch.transport.jdk;

import java.net.http.HttpHeaders;
import java.util.List;

/**
 * Refuses a head that leaves in doubt where its body ends. Java 21 to 25 go by the first length and
 * then pool the connection, so the rest of that body could become the next call's reply.
 */
final class JdkFraming {
  private JdkFraming() {}

  /** Returns the body's length, or -1 if the head gives none. */
  static long declaredLength(HttpHeaders fields) {
    long length = -1;
    for (String text : fields.allValues("content-length")) {
      long declared = number(text);
      if (length >= 0 && length != declared) {
        throw JdkFailures.ambiguous("differing Content-Length fields");
      }
      length = declared;
    }
    List<String> codings = fields.allValues("transfer-encoding");
    if (codings.size() > 1
        || (codings.size() == 1 && !codings.getFirst().equalsIgnoreCase("chunked"))) {
      throw JdkFailures.ambiguous("a transfer coding other than chunked");
    } else if (!codings.isEmpty() && length >= 0) {
      throw JdkFailures.ambiguous("both Content-Length and Transfer-Encoding");
    }
    return length;
  }

  static long number(String text) {
    try {
      if (!text.startsWith("-") && !text.startsWith("+")) {
        return Long.parseLong(text);
      }
    } catch (NumberFormatException e) {
      throw JdkFailures.malformed(e);
    }
    throw JdkFailures.malformed(null);
  }
}
