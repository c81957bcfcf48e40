package dev.loomfetch.transport.apache;

import dev.loomfetch.FetchException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.NetworkException.Kind;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.MalformedChunkCodingException;
import org.apache.hc.core5.http.MessageConstraintException;
import org.apache.hc.core5.http.TruncatedChunkException;

/** Words HttpCore's failures as Loomfetch's. */
final class Failures {
  private Failures() {}

  static FetchException of(Throwable cause, boolean sent) {
    if (cause instanceof FetchException known) {
      return known;
    }
    // These quote the line that they could not parse, which may hold a cookie, so they are dropped.
    if (cause instanceof MalformedChunkCodingException
        && !(cause instanceof TruncatedChunkException)) {
      return malformed("bad chunk framing");
    }
    if (cause instanceof HttpException
        || cause.getCause() instanceof HttpException
        || cause instanceof MessageConstraintException
        || cause instanceof IllegalArgumentException) {
      return malformed("a bad status line or header");
    }
    return NetworkException.of(cause, sent);
  }

  static NetworkException ofSource(Throwable cause) {
    return new NetworkException(Kind.IO, true, "could not read the body to send", cause);
  }

  static NetworkException malformed(String what) {
    return new NetworkException(Kind.PROTOCOL, true, "got a malformed reply, with " + what, null);
  }

  static NetworkException headersTooLarge() {
    return new NetworkException(
        Kind.PROTOCOL, true, "got headers past their limit (maxHeaderBytes)", null);
  }

  static NetworkException tunnelRefused(int status) {
    String hint = status == 407 ? " (proxyCredentials)" : "";
    return new NetworkException(
        Kind.PROXY, false, "was refused a tunnel by the proxy, with status " + status + hint, null);
  }
}
