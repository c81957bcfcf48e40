package dev.loomfetch.conformance.server;

import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.PublicKey;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/** A certificate authority made in memory for this run. Nothing trusts it until told to. */
public final class Authority {
  private static final AtomicLong SERIALS = new AtomicLong();

  private final X500Principal name;
  private final KeyPair keys = newKeys();
  private final X509Certificate certificate;

  private Authority() {
    name = new X500Principal("CN=Loomfetch test authority " + SERIALS.incrementAndGet());
    certificate = sign(name, keys.getPublic(), Duration.ofDays(7), List.of());
  }

  /** Makes an authority that has nothing to do with any other. */
  public static Authority create() {
    return new Authority();
  }

  /** Issues a server's identity for localhost, 127.0.0.1, ::1, origin.test and other.test. */
  public Identity server() {
    return serverFor("localhost", "127.0.0.1", "::1", "origin.test", "other.test");
  }

  /** Issues a server's identity for exactly these names and addresses. */
  public Identity serverFor(String... hosts) {
    return issue("server", Duration.ofDays(7), List.of(hosts));
  }

  /** Issues an identity for localhost and 127.0.0.1 that expired yesterday. */
  public Identity expiredServer() {
    return issue("server", Duration.ofDays(-1), List.of("localhost", "127.0.0.1", "::1"));
  }

  /** Issues a client's identity, whose subject is {@code CN=}{@code commonName}. */
  public Identity client(String commonName) {
    return issue(commonName, Duration.ofDays(7), List.of());
  }

  /** Returns the authority's own certificate. */
  public X509Certificate certificate() {
    return certificate;
  }

  /** Returns the authority's certificate as PEM text. */
  public String pem() {
    return Identity.pem(certificate);
  }

  /** Returns a new PKCS #12 store that trusts this authority alone. */
  public KeyStore trustStore() {
    try {
      KeyStore store = KeyStore.getInstance("PKCS12");
      store.load(null, null);
      store.setCertificateEntry("authority", certificate);
      return store;
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException("Could not make a trust store", e);
    }
  }

  /** Returns a new context that trusts this authority alone and has no certificate of its own. */
  public SSLContext sslContext() {
    return sslContext(new KeyManager[0]);
  }

  SSLContext sslContext(KeyManager[] keyManagers) {
    try {
      TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
      trust.init(trustStore());
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(keyManagers, trust.getTrustManagers(), null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("Could not make a TLS context", e);
    }
  }

  private Identity issue(String commonName, Duration life, List<String> hosts) {
    KeyPair pair = newKeys();
    X500Principal subject = new X500Principal("CN=" + commonName);
    return new Identity(this, pair.getPrivate(), sign(subject, pair.getPublic(), life, hosts));
  }

  private X509Certificate sign(
      X500Principal subject, PublicKey key, Duration life, List<String> hosts) {
    Instant now = Instant.now();
    try {
      X509v3CertificateBuilder draft =
          new JcaX509v3CertificateBuilder(
              name,
              BigInteger.valueOf(SERIALS.incrementAndGet()),
              Date.from(now.minus(Duration.ofDays(2))),
              Date.from(now.plus(life)),
              subject,
              key);
      draft.addExtension(
          Extension.basicConstraints, true, new BasicConstraints(subject.equals(name)));
      if (!hosts.isEmpty()) {
        GeneralName[] names = hosts.stream().map(Authority::altName).toArray(GeneralName[]::new);
        draft.addExtension(Extension.subjectAlternativeName, false, new GeneralNames(names));
      }
      return new JcaX509CertificateConverter()
          .getCertificate(
              draft.build(new JcaContentSignerBuilder("SHA256withECDSA").build(keys.getPrivate())));
    } catch (GeneralSecurityException | IOException | OperatorCreationException e) {
      throw new IllegalStateException("Could not issue a certificate", e);
    }
  }

  private static GeneralName altName(String host) {
    boolean address = host.contains(":") || host.matches("[0-9.]+");
    return new GeneralName(address ? GeneralName.iPAddress : GeneralName.dNSName, host);
  }

  private static KeyPair newKeys() {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(256);
      return generator.generateKeyPair();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("Could not make a key", e);
    }
  }
}
