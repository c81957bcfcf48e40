package dev.loomfetch.transport.support;

import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.NetworkException.Kind;
import dev.loomfetch.spi.ChosenProxy;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The failures that read the same whichever library met them. */
public final class WireFailures {
  private WireFailures() {}

  /** No byte of the request left, so even a POST can be repeated. */
  public static NetworkException notSent(Kind kind, String problem, @Nullable Throwable cause) {
    return new NetworkException(kind, /* mayHaveBeenSent= */ false, problem, cause);
  }

  public static NetworkException notSent(Throwable cause) {
    return NetworkException.of(cause, /* mayHaveBeenSent= */ false);
  }

  /** The server may have acted on the request. */
  public static NetworkException maybeSent(Kind kind, String problem, @Nullable Throwable cause) {
    return new NetworkException(kind, /* mayHaveBeenSent= */ true, problem, cause);
  }

  public static NetworkException maybeSent(Throwable cause) {
    return NetworkException.of(cause, /* mayHaveBeenSent= */ true);
  }

  public static FetchTimeoutException connectTimeout(Duration timeout) {
    return new FetchTimeoutException(
        FetchTimeoutException.Limit.CONNECT, timeout, /* mayHaveBeenSent= */ false);
  }

  public static NetworkException ofSource(Throwable cause) {
    return maybeSent(Kind.IO, "could not read the body to send", cause);
  }

  public static NetworkException malformed(String what) {
    return maybeSent(Kind.PROTOCOL, "got a malformed reply, with " + what, null);
  }

  /**
   * Takes a header's name that has white space before its colon. A proxy on the way may not have
   * known it for a framing header, and would then frame the reply differently (RFC 9112, section
   * 5.1).
   */
  public static void refuseSpaceAfterFramingName(String name) {
    if (name.equalsIgnoreCase("Content-Length") || name.equalsIgnoreCase("Transfer-Encoding")) {
      throw malformed("a space before the colon of " + name);
    }
  }

  public static NetworkException headersTooLarge() {
    return maybeSent(Kind.PROTOCOL, "got headers past their limit (maxHeaderBytes)", null);
  }

  /** Keeps the kind that the same failure would have at an origin. */
  static NetworkException proxyUnreachable(ChosenProxy proxy, Throwable cause) {
    Kind kind = notSent(cause).kind();
    String step = kind == Kind.DNS ? "resolve the name of" : "connect to";
    return notSent(kind, "could not " + step + " the proxy " + proxy, cause);
  }

  public static NetworkException tunnelRefused(int status) {
    String hint = status == 407 ? " (proxyCredentials)" : "";
    return notSent(
        Kind.PROXY, "was refused a tunnel by the proxy, with status " + status + hint, null);
  }

  public static NetworkException noAnswerToConnect(@Nullable Throwable cause) {
    return notSent(Kind.PROXY, "got no valid answer to CONNECT from the proxy", cause);
  }
}
