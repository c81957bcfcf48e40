package dev.loomfetch;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/** No whole reply arrived. Code: {@code network.} and the {@link Kind} in lower case. */
public final class NetworkException extends FetchException {
  private static final long serialVersionUID = 1L;

  /** What went wrong. Later releases may add kinds. */
  public enum Kind {
    /** The host's name did not resolve. */
    DNS,
    /** No connection could be made. */
    CONNECT,
    /** The TLS handshake failed for a reason other than a certificate. */
    TLS,
    /** A certificate was not trusted or not for this host. This is never retried. */
    CERTIFICATE,
    /** The proxy refused to open a tunnel. */
    PROXY,
    /** The connection was reset, or ended before the reply did. */
    IO,
    /** The reply broke HTTP's rules or its own encoding, or its headers passed their limit. */
    PROTOCOL
  }

  private final Kind kind;
  private final boolean mayHaveBeenSent;

  /** Creates the failure; {@code problem} follows the request in the message. */
  public NetworkException(
      Kind kind, boolean mayHaveBeenSent, String problem, @Nullable Throwable cause) {
    super(code("network", kind), problem, cause);
    this.kind = kind;
    this.mayHaveBeenSent = mayHaveBeenSent;
  }

  /**
   * Classifies what a library threw by its causes. A transport passes {@code mayHaveBeenSent} as
   * false only when it knows that no byte of the request left.
   */
  public static NetworkException of(Throwable cause, boolean mayHaveBeenSent) {
    return NetworkFailures.classify(cause, mayHaveBeenSent);
  }

  /** Returns what went wrong. */
  public Kind kind() {
    return kind;
  }

  /** Returns false only if the server certainly did not get the request. */
  public boolean mayHaveBeenSent() {
    return mayHaveBeenSent;
  }

  /** Returns this failure for an attempt in which an earlier exchange did reach a server. */
  public NetworkException afterSending() {
    return mayHaveBeenSent
        ? this
        : new NetworkException(kind, /* mayHaveBeenSent= */ true, wording(), getCause());
  }

  @Override
  FetchException copy(String problem, @Nullable Throwable cause) {
    return new NetworkException(kind, mayHaveBeenSent, problem, cause);
  }

  @Override
  void describe(Map<String, Object> fields) {
    fields.put("mayHaveBeenSent", mayHaveBeenSent);
  }
}
