package dev.loomfetch.conformance.server;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateEncodingException;
import java.security.cert.X509Certificate;
import java.util.Base64;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;

/** A private key and its certificate, issued by an {@link Authority}. */
public final class Identity {
  /** The password of {@link #keyStore()} and of the key in it. */
  public static final String PASSWORD = "loomfetch";

  private final Authority issuer;
  private final PrivateKey key;
  private final X509Certificate certificate;

  Identity(Authority issuer, PrivateKey key, X509Certificate certificate) {
    this.issuer = issuer;
    this.key = key;
    this.certificate = certificate;
  }

  /** Returns the certificate. */
  public X509Certificate certificate() {
    return certificate;
  }

  /** Returns the certificate and then its issuer's, as PEM text. */
  public String certificatePem() {
    return pem(certificate) + issuer.pem();
  }

  /** Returns the key as unencrypted PKCS #8 PEM text. */
  public String privateKeyPem() {
    return pem("PRIVATE KEY", key.getEncoded());
  }

  /** Returns a new PKCS #12 store with the key and its chain. */
  public KeyStore keyStore() {
    try {
      KeyStore store = KeyStore.getInstance("PKCS12");
      store.load(null, null);
      Certificate[] chain = {certificate, issuer.certificate()};
      store.setKeyEntry("identity", key, PASSWORD.toCharArray(), chain);
      return store;
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException("Could not make a key store", e);
    }
  }

  /** Returns a new context that presents this identity and trusts its issuer alone. */
  public SSLContext sslContext() {
    try {
      KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
      keys.init(keyStore(), PASSWORD.toCharArray());
      return issuer.sslContext(keys.getKeyManagers());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("Could not make a TLS context", e);
    }
  }

  static String pem(X509Certificate certificate) {
    try {
      return pem("CERTIFICATE", certificate.getEncoded());
    } catch (CertificateEncodingException e) {
      throw new IllegalStateException("Could not encode a certificate", e);
    }
  }

  private static String pem(String label, byte[] der) {
    String text = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
    return "-----BEGIN " + label + "-----\n" + text + "\n-----END " + label + "-----\n";
  }
}
