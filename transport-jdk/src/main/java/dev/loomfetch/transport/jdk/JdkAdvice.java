package dev.loomfetch.transport.jdk;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.NetworkException.Kind;
import dev.loomfetch.spi.ChosenProxy;
import org.jspecify.annotations.Nullable;

/**
 * Words the failures that a limit of the JDK's client (Java 21 to 25) can cause, so that each names
 * that limit and the transports which do not have it.
 */
final class JdkAdvice {
  static final String USE_ANOTHER = "; use the jetty or the apache transport";

  private static final String EARLY_REPLY =
      "The server may have refused the body early, as with a 413, and the jdk transport reads no reply while it sends";

  private static final String FIRST_ADDRESS =
      "If the host has several addresses, note that the jdk transport tries only the first";

  private JdkAdvice() {}

  /** Returns the failure of an aborted exchange, with a hint for a timeout's message. */
  static AbortedException aborted(String reason, JdkRequest request) {
    AbortedException aborted = new AbortedException(reason);
    JdkUpload upload = request.upload();
    if (upload != null && upload.isHeldUp()) {
      aborted.addSuppressed(new FetchException.Hint(EARLY_REPLY + USE_ANOTHER));
    }
    return aborted;
  }

  /** Returns {@code failure}, or one of the same kind that says more. */
  static FetchException explain(FetchException failure, Throwable cause, JdkRequest request) {
    if (failure instanceof FetchTimeoutException && request.goesToAName()) {
      failure.addSuppressed(new FetchException.Hint(FIRST_ADDRESS + USE_ANOTHER));
    }
    if (!(failure instanceof NetworkException network)) {
      return failure;
    }
    ChosenProxy proxy = request.proxy();
    if (proxy != null && JdkFailures.isUnreachable(cause)) {
      String step = network.kind() == Kind.DNS ? "resolve the name of" : "connect to";
      String advice =
          network.kind() == Kind.CONNECT && request.goesToAName()
              ? ". " + FIRST_ADDRESS + USE_ANOTHER
              : "";
      return new NetworkException(
          network.kind(),
          network.mayHaveBeenSent(),
          "could not " + step + " the proxy " + proxy + advice,
          network.getCause());
    }
    String problem = problem(network, cause, request);
    return problem == null
        ? failure
        : new NetworkException(
            network.kind(), network.mayHaveBeenSent(), problem + USE_ANOTHER, network.getCause());
  }

  private static @Nullable String problem(
      NetworkException failure, Throwable cause, JdkRequest request) {
    JdkUpload upload = request.upload();
    Kind kind = failure.kind();
    if (kind == Kind.CONNECT && request.goesToAName()) {
      return "could not connect. " + FIRST_ADDRESS;
    } else if (kind == Kind.PROTOCOL && JdkFailures.mentions(cause, "with 204 response")) {
      return "got a 204 that declares a body, which the jdk transport cannot accept";
    } else if (kind == Kind.PROTOCOL && JdkFailures.mentions(cause, "Invalid header name")) {
      return "got a malformed reply, with a header name that the jdk transport cannot read. If there is only a space before its colon, the others can";
    } else if (kind == Kind.PROTOCOL && JdkFailures.mentions(cause, "Invalid status line")) {
      return "got a malformed reply, with a status line that the jdk transport cannot read. If it only has extra spaces or follows a blank line, the others can";
    } else if (kind == Kind.PROTOCOL && JdkFailures.mentions(cause, "many interim responses")) {
      return "got too many interim replies (jdk.httpclient.maxNonFinalResponses)";
    } else if (kind != Kind.IO || !failure.mayHaveBeenSent() || upload == null) {
      return null;
    } else if (upload.isLong()) {
      return "lost its connection before the reply was whole. " + EARLY_REPLY;
    }
    return "lost its connection before the reply was whole. If the server speaks HTTP/1.0, note that the jdk transport reuses the connections which such a server closes";
  }
}
