package dev.loomfetch.transport.support;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.loomfetch.spi.TransportSettings;
import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.List;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SNIServerName;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;
import javax.net.ssl.StandardConstants;

/**
 * The server that a TLS handshake has to reach.
 *
 * <p>Java 21 to 25 send no SNI for a name without a dot, and neither send nor match a name that
 * breaks the rules of STD 3, such as {@code shop_api.corp.test}. So the name is always given, and
 * such a name is matched here, after the JDK has checked the chain and before any request is sent.
 */
public final class TlsPeer {
  private static final int DNS_NAME = 2;

  private final String name;
  private final boolean jdkCanMatch;
  private final boolean sendsSni;
  private final boolean skipsVerification;

  public TlsPeer(Route route, TransportSettings settings) {
    name = nameOf(route.url().host());
    sendsSni = route.sendsSni();
    jdkCanMatch = isStandard(name);
    skipsVerification = settings.skipsVerification();
  }

  /** A URL's host that has a colon, or only digits and dots, has been checked as an address. */
  static boolean isAddress(String host) {
    return host.indexOf(':') >= 0 || host.chars().allMatch(c -> c == '.' || (c >= '0' && c <= '9'));
  }

  /** Neither an IPv6 address's brackets nor a name's last dot is part of a certificate's name. */
  private static String nameOf(String host) {
    return host.replaceAll("^\\[|[].]$", "");
  }

  /** Returns whether the JDK can match {@code host} against a certificate. */
  static boolean isStandard(String host) {
    try {
      var unused = isAddress(host) ? null : new SNIHostName(nameOf(host));
      return true;
    } catch (IllegalArgumentException e) {
      return false;
    }
  }

  public String name() {
    return name;
  }

  /** Prepares a handshake, which {@link #verify} must follow, and returns {@code parameters}. */
  public SSLParameters configure(SSLParameters parameters) {
    parameters.setEndpointIdentificationAlgorithm(jdkCanMatch ? "HTTPS" : null);
    // RFC 6066, section 3, allows no address there.
    if (sendsSni && !isAddress(name)) {
      parameters.setServerNames(
          List.of(jdkCanMatch ? new SNIHostName(name) : new UncheckedName(name)));
    }
    return parameters;
  }

  /** Checks the server's name, unless the handshake has. */
  public void verify(SSLSession session) throws SSLPeerUnverifiedException {
    if (!jdkCanMatch && !skipsVerification && !isNamedIn(session)) {
      throw new SSLPeerUnverifiedException("The certificate is not for " + name);
    }
  }

  private boolean isNamedIn(SSLSession session) throws SSLPeerUnverifiedException {
    try {
      Collection<List<?>> names =
          ((X509Certificate) session.getPeerCertificates()[0]).getSubjectAlternativeNames();
      return names != null
          && names.stream()
              .anyMatch(each -> each.get(0).equals(DNS_NAME) && matches((String) each.get(1)));
    } catch (CertificateParsingException e) {
      return false;
    }
  }

  /** A wildcard is the whole first label (RFC 9525, section 6.3), with at least two after it. */
  boolean matches(String pattern) {
    int dot = name.indexOf('.');
    return pattern.equalsIgnoreCase(name)
        || (dot > 0
            && name.indexOf('.', dot + 1) > 0
            && pattern.equalsIgnoreCase('*' + name.substring(dot)));
  }

  private static final class UncheckedName extends SNIServerName {
    UncheckedName(String name) {
      super(StandardConstants.SNI_HOST_NAME, name.getBytes(US_ASCII));
    }
  }
}
