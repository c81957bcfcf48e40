package dev.loomfetch.transport.jdk;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.NetworkException.Kind;
import dev.loomfetch.spi.TransportSettings;
import java.io.EOFException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.net.http.HttpConnectTimeoutException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.net.ssl.SSLHandshakeException;
import org.jspecify.annotations.Nullable;

/**
 * Reads the JDK's failures. In Java 21 to 25 several are a plain {@link IOException}, known only by
 * its text.
 */
final class JdkFailures {
  private static final String TUNNEL_FAILED = "Tunnel failed, got: ";
  private static final List<String> MALFORMED =
      List.of("chunk size", "chunk header", "Chunk header", "invalid chunk", "with 204 response");

  private static final Pattern CANCELLED =
      Pattern.compile("Stream (\\d+ cancelled|cancelled before streamid assigned)");

  private JdkFailures() {}

  static FetchException of(
      Throwable thrown, @Nullable JdkUpload upload, TransportSettings settings) {
    Throwable cause =
        thrown instanceof CompletionException && thrown.getCause() != null
            ? thrown.getCause()
            : thrown;
    if (has(cause, HttpConnectTimeoutException.class)) {
      return new FetchTimeoutException(
          FetchTimeoutException.Limit.CONNECT,
          settings.connectTimeout(),
          /* mayHaveBeenSent= */ false);
    }
    Optional<String> tunnel =
        message(cause, TUNNEL_FAILED).filter(text -> text.startsWith(TUNNEL_FAILED));
    if (tunnel.isPresent()) {
      return tunnelRefused(tunnel.get().replaceAll("\\D", ""));
    }
    if (isStreamLimit(cause) || isUnprocessed(cause)) {
      return notSent(Kind.IO, "was turned away unprocessed", cause);
    }
    boolean sent =
        upload != null
            ? upload.hasBegun()
            : !has(cause, ConnectException.class) && !has(cause, SSLHandshakeException.class);
    return sent ? ofBody(cause) : NetworkException.of(cause, /* mayHaveBeenSent= */ false);
  }

  static NetworkException ofBody(Throwable cause) {
    if (message(cause, "Header size too big").isPresent()) {
      return headersTooLarge(cause);
    }
    if (message(cause, "many interim responses").isPresent()) {
      return maybeSent(
          Kind.PROTOCOL,
          "got too many interim replies (jdk.httpclient.maxNonFinalResponses)",
          cause);
    }
    // These quote what they could not parse, which may be a cookie, so they are dropped.
    boolean malformed =
        has(cause, ProtocolException.class)
            || has(cause, IllegalArgumentException.class)
            || MALFORMED.stream().anyMatch(text -> message(cause, text).isPresent());
    return malformed ? malformed(null) : NetworkException.of(cause, /* mayHaveBeenSent= */ true);
  }

  /** No byte of the request left, so even a POST can be repeated. */
  static NetworkException notSent(Kind kind, String problem, @Nullable Throwable cause) {
    return new NetworkException(kind, /* mayHaveBeenSent= */ false, problem, cause);
  }

  /** The server may have acted on the request. */
  static NetworkException maybeSent(Kind kind, String problem, @Nullable Throwable cause) {
    return new NetworkException(kind, /* mayHaveBeenSent= */ true, problem, cause);
  }

  static NetworkException ofSource(Throwable cause) {
    return maybeSent(Kind.IO, "could not read the body to send", cause);
  }

  static NetworkException malformed(@Nullable Throwable cause) {
    return maybeSent(Kind.PROTOCOL, "got a malformed reply", cause);
  }

  static NetworkException ambiguous(String framing) {
    return maybeSent(Kind.PROTOCOL, "got a malformed reply, with " + framing, null);
  }

  static NetworkException headersTooLarge(@Nullable Throwable cause) {
    return maybeSent(Kind.PROTOCOL, "got headers past their limit (maxHeaderBytes)", cause);
  }

  static NetworkException tunnelRefused(String status) {
    String hint = status.equals("407") ? " (proxyCredentials)" : "";
    return notSent(
        Kind.PROXY, "was refused a tunnel by the proxy, with status " + status + hint, null);
  }

  /** The JDK reports a failed lookup in this way too. */
  static boolean isUnreachable(Throwable failure) {
    return has(failure, ConnectException.class);
  }

  static boolean isStreamLimit(Throwable failure) {
    return says(failure, "too many concurrent streams");
  }

  static boolean isUnprocessed(Throwable failure) {
    return says(failure, "request not processed by peer");
  }

  /** Returns whether the server ended an HTTP/2 connection; HTTP/1.1 has the same message. */
  static boolean isHttp2End(Throwable failure) {
    // Java 21 cancels a stream that met the end, and does not say why.
    return causes(failure)
            .anyMatch(cause -> CANCELLED.matcher(String.valueOf(cause.getMessage())).matches())
        || causes(failure)
            .filter(EOFException.class::isInstance)
            .flatMap(cause -> Stream.of(cause.getStackTrace()).limit(1))
            .anyMatch(frame -> frame.getClassName().contains(".Http2Connection"));
  }

  /** Matches the whole text, since a message that quotes the server must not cause a resend. */
  private static boolean says(Throwable failure, String text) {
    return causes(failure).anyMatch(cause -> text.equals(cause.getMessage()));
  }

  static boolean mentions(Throwable failure, String part) {
    return message(failure, part).isPresent();
  }

  private static Optional<String> message(Throwable failure, String part) {
    return causes(failure)
        .map(cause -> String.valueOf(cause.getMessage()))
        .filter(message -> message.contains(part))
        .findFirst();
  }

  private static boolean has(Throwable failure, Class<? extends Throwable> type) {
    return causes(failure).anyMatch(type::isInstance);
  }

  private static Stream<Throwable> causes(Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause).limit(16);
  }
}
