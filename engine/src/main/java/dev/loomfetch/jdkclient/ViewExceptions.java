package dev.loomfetch.jdkclient;

import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.net.http.HttpConnectTimeoutException;
import java.net.http.HttpTimeoutException;
import javax.net.ssl.SSLHandshakeException;

/** Gives a call's failure the type that code written for the JDK's client catches. */
final class ViewExceptions {
  private ViewExceptions() {}

  static Throwable translate(Throwable failure) {
    return failure instanceof RuntimeException unchecked ? toIo(unchecked) : failure;
  }

  /** Returns an exception whose cause is {@code failure}. */
  static IOException toIo(RuntimeException failure) {
    String message = failure.getMessage();
    IOException translated =
        switch (failure) {
          case FetchTimeoutException timeout ->
              timeout.limit() == FetchTimeoutException.Limit.CONNECT
                  ? new HttpConnectTimeoutException(message)
                  : new HttpTimeoutException(message);
          case NetworkException network ->
              switch (network.kind()) {
                case DNS, CONNECT -> new ConnectException(message);
                case TLS, CERTIFICATE -> new SSLHandshakeException(message);
                case PROTOCOL -> new ProtocolException(message);
                default -> new IOException(message);
              };
          default -> new IOException(message);
        };
    translated.initCause(failure);
    return translated;
  }

  /**
   * Returns the checked exception for {@code HttpClient.send} to throw. As in the JDK's client, an
   * {@code IllegalArgumentException} or an {@code Error} is thrown as it is.
   */
  static IOException ofSend(Throwable failure) {
    return switch (failure) {
      case IOException io -> io;
      case IllegalArgumentException argument -> throw argument;
      case Error error -> throw error;
      default -> new IOException(failure.getMessage(), failure);
    };
  }
}
