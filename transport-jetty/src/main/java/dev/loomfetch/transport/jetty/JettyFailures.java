package dev.loomfetch.transport.jetty;

import dev.loomfetch.FetchException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.NetworkException.Kind;
import dev.loomfetch.transport.support.WireFailures;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import javax.net.ssl.SSLHandshakeException;
import org.eclipse.jetty.client.HttpResponseException;
import org.eclipse.jetty.client.RetryableRequestException;
import org.eclipse.jetty.http.HttpException;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.http2.hpack.HpackException;

/** Words Jetty's failures as Loomfetch's. Jetty 12.1 tells some of HTTP/2's only by their text. */
final class JettyFailures {
  private JettyFailures() {}

  /** For a borrowed client, which opens its own connections. */
  static FetchException ofConnecting(Throwable cause, Duration connectTimeout) {
    if (cause instanceof TimeoutException || cause instanceof SocketTimeoutException) {
      return WireFailures.connectTimeout(connectTimeout);
    }
    if (cause instanceof HttpResponseException answer) {
      return cause.getCause() != null
          ? WireFailures.noAnswerToConnect(null)
          : WireFailures.tunnelRefused(answer.getResponse().getStatus());
    }
    return WireFailures.notSent(cause);
  }

  static NetworkException ofExchange(Throwable cause) {
    if (causes(cause).anyMatch(JettyFailures::isHeaderLimit)) {
      return WireFailures.headersTooLarge();
    }
    if (causes(cause).anyMatch(HttpException.class::isInstance)) {
      return causes(cause).anyMatch(each -> says(each, "Early EOF"))
          ? ofExchange(new EOFException())
          : WireFailures.malformed("a bad status line, header or framing");
    }
    if (causes(cause).anyMatch(JettyFailures::isEncoderFailure)) {
      return ofExchange(new IOException("The connection failed on headers past its limit"));
    }
    // Jetty's message for this is a dump of the connection's state.
    Throwable shown =
        cause instanceof EOFException
            ? new EOFException("The server closed the connection")
            : cause;
    return causes(cause).anyMatch(SSLHandshakeException.class::isInstance)
        ? WireFailures.notSent(shown)
        : WireFailures.maybeSent(shown);
  }

  private static boolean isHeaderLimit(Throwable cause) {
    return (cause instanceof HttpException http
            && (http.getCode() == HttpStatus.REQUEST_HEADER_FIELDS_TOO_LARGE_431
                || says(cause, "Too Large")))
        || says(cause, "Header size")
        || says(cause, "invalid_hpack_block");
  }

  static NetworkException ofRequestHeaders() {
    return WireFailures.notSent(
        Kind.PROTOCOL, "has headers past the limit of its HTTP/2 connection", null);
  }

  /** Jetty can write nothing more on such a connection, and its message quotes the whole URL. */
  static boolean isEncoderFailure(Throwable cause) {
    return cause instanceof HpackException.SessionException;
  }

  static boolean isUnprocessed(Throwable cause) {
    return cause instanceof RetryableRequestException
        || isStreamLimit(cause)
        || (cause instanceof IllegalStateException && "session closed".equals(cause.getMessage()))
        || (cause instanceof IOException && "refused_stream_error".equals(cause.getMessage()));
  }

  static boolean isStreamLimit(Throwable cause) {
    return cause instanceof IllegalStateException
        && String.valueOf(cause.getMessage()).startsWith("Max local stream count");
  }

  private static boolean says(Throwable cause, String text) {
    return String.valueOf(cause.getMessage()).contains(text);
  }

  private static Stream<Throwable> causes(Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause).limit(16);
  }
}
