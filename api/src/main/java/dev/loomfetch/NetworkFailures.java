package dev.loomfetch;

import dev.loomfetch.NetworkException.Kind;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.ProtocolException;
import java.net.UnknownHostException;
import java.nio.channels.UnresolvedAddressException;
import java.security.cert.CertPathBuilderException;
import java.security.cert.CertPathValidatorException;
import java.security.cert.CertificateException;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.SSLPeerUnverifiedException;

/** Sorts the JDK's I/O exceptions, which all HTTP libraries pass on, into kinds. */
final class NetworkFailures {
  private NetworkFailures() {}

  static NetworkException classify(Throwable thrown, boolean sent) {
    List<Throwable> causes =
        Stream.iterate(thrown, Objects::nonNull, Throwable::getCause).limit(16).toList();
    Kind kind = kind(causes, sent);
    String problem =
        switch (kind) {
          case DNS -> "could not resolve the host's name";
          case CONNECT -> "could not connect";
          case CERTIFICATE ->
              causes.stream().anyMatch(NetworkFailures::concernsName)
                  ? "failed the certificate check: the server's certificate is not for this host"
                  : "failed the certificate check (trust or client certificate)";
          case TLS -> "failed the TLS handshake";
          case PROTOCOL -> "got a malformed reply";
          default -> "lost its connection before the reply was whole";
        };
    return new NetworkException(kind, sent, problem, thrown);
  }

  private static Kind kind(List<Throwable> causes, boolean sent) {
    if (has(causes, UnknownHostException.class) || has(causes, UnresolvedAddressException.class)) {
      return Kind.DNS;
    } else if (has(causes, ConnectException.class) || has(causes, NoRouteToHostException.class)) {
      return Kind.CONNECT;
    } else if (causes.stream().anyMatch(NetworkFailures::concernsCertificate)) {
      return Kind.CERTIFICATE;
    } else if (has(causes, sent ? SSLHandshakeException.class : SSLException.class)) {
      return Kind.TLS;
    } else if (has(causes, ProtocolException.class)) {
      return Kind.PROTOCOL;
    }
    return sent ? Kind.IO : Kind.CONNECT;
  }

  /** The peer's refusal of our certificate arrives only as the name of a TLS alert. */
  private static boolean concernsCertificate(Throwable cause) {
    String message = String.valueOf(cause.getMessage());
    return cause instanceof CertificateException
        || cause instanceof CertPathBuilderException
        || cause instanceof CertPathValidatorException
        || cause instanceof SSLPeerUnverifiedException
        || (cause instanceof SSLException
            && message.contains("alert")
            && (message.contains("certificate") || message.contains("unknown_ca")));
  }

  /** Java 21 to 25 tell a mismatch only by its text; the last wording is the transports' own. */
  private static boolean concernsName(Throwable cause) {
    String message = String.valueOf(cause.getMessage());
    return Stream.of("No subject alternative", "No name matching", "The certificate is not for")
        .anyMatch(message::startsWith);
  }

  private static boolean has(List<Throwable> causes, Class<? extends Throwable> type) {
    return causes.stream().anyMatch(type::isInstance);
  }
}
