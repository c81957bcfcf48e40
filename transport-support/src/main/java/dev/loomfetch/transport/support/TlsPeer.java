package dev.loomfetch.transport.support;

import javax.net.ssl.SSLParameters;

/** The server that a TLS handshake has to reach. */
public final class TlsPeer {
  private final String name;

  /** Takes a URL's host. */
  public TlsPeer(String host) {
    // Neither an IPv6 address's brackets nor a name's last dot is part of a certificate's name.
    name = host.replaceAll("^\\[|[].]$", "");
  }

  public String name() {
    return name;
  }

  /** Makes the handshake check the server's name, and returns {@code parameters}. */
  public SSLParameters configure(SSLParameters parameters) {
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    return parameters;
  }
}
