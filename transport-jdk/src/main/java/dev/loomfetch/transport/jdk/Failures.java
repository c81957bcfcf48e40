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

/** Reads the JDK's failures. Several are a plain {@link IOException}, known only by its text. */
final class Failures {
  private static final String TUNNEL_FAILED = "Tunnel failed, got: ";
  private static final List<String> MALFORMED =
      List.of("chunk size", "chunk header", "Chunk header", "invalid chunk", "with 204 response");

  private static final Pattern CANCELLED =
      Pattern.compile("Stream (\\d+ cancelled|cancelled before streamid assigned)");

  private Failures() {}

  static FetchException of(Throwable thrown, @Nullable Upload upload, TransportSettings settings) {
    Throwable cause =
        thrown instanceof CompletionException && thrown.getCause() != null
            ? thrown.getCause()
            : thrown;
    if (has(cause, HttpConnectTimeoutException.class)) {
      return new FetchTimeoutException(
          FetchTimeoutException.Limit.CONNECT, settings.connectTimeout(), false);
    }
    Optional<String> tunnel =
        message(cause, TUNNEL_FAILED).filter(text -> text.startsWith(TUNNEL_FAILED));
    if (tunnel.isPresent()) {
      return tunnelRefused(tunnel.get().replaceAll("\\D", ""));
    }
    if (isStreamLimit(cause) || isUnprocessed(cause)) {
      return new NetworkException(Kind.IO, false, "was turned away unprocessed", cause);
    }
    boolean sent =
        upload != null
            ? upload.hasBegun()
            : !has(cause, ConnectException.class) && !has(cause, SSLHandshakeException.class);
    return sent ? ofBody(cause) : NetworkException.of(cause, false);
  }

  static NetworkException ofBody(Throwable cause) {
    if (message(cause, "Header size too big").isPresent()) {
      return headersTooLarge(cause);
    }
    if (message(cause, "many interim responses").isPresent()) {
      return new NetworkException(
          Kind.PROTOCOL,
          true,
          "got too many interim replies (jdk.httpclient.maxNonFinalResponses)",
          cause);
    }
    // These quote what they could not parse, which may be a cookie, so they are dropped.
    boolean malformed =
        has(cause, ProtocolException.class)
            || has(cause, IllegalArgumentException.class)
            || MALFORMED.stream().anyMatch(text -> message(cause, text).isPresent());
    return malformed ? malformed(null) : NetworkException.of(cause, true);
  }

  static NetworkException ofSource(Throwable cause) {
    return new NetworkException(Kind.IO, true, "could not read the body to send", cause);
  }

  static NetworkException malformed(@Nullable Throwable cause) {
    return new NetworkException(Kind.PROTOCOL, true, "got a malformed reply", cause);
  }

  static NetworkException headersTooLarge(@Nullable Throwable cause) {
    return new NetworkException(
        Kind.PROTOCOL, true, "got headers past their limit (maxHeaderBytes)", cause);
  }

  static NetworkException tunnelRefused(String status) {
    String hint = status.equals("407") ? " (proxyCredentials)" : "";
    return new NetworkException(
        Kind.PROXY, false, "was refused a tunnel by the proxy, with status " + status + hint, null);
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
