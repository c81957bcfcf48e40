package dev.loomfetch.spi;

import java.io.IOException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.KeyStoreException;
import java.security.PrivateKey;
import java.security.UnrecoverableKeyException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;

/** The TLS settings, and the context that is made from them on first use. */
final class Tls {
  private final List<X509Certificate> trusted;
  private final List<KeyManager> keys;
  private final @Nullable SSLContext given;
  private final boolean insecure;

  // The lock settles two first uses: one context is made, and one warning is logged.
  private final ReentrantLock making = new ReentrantLock();
  private volatile @Nullable SSLContext made;

  Tls(
      List<X509Certificate> trusted,
      List<KeyManager> keys,
      @Nullable SSLContext given,
      boolean insecure) {
    if (given != null && (insecure || !trusted.isEmpty() || !keys.isEmpty())) {
      throw new IllegalArgumentException(
          "sslContext conflicts with trustPem, trustStore, clientCertificate, clientCertificatePem"
              + " and insecureSkipVerification; configure the context itself");
    }
    if (insecure && !trusted.isEmpty()) {
      throw new IllegalArgumentException(
          "insecureSkipVerification conflicts with trustPem and trustStore, which it would ignore");
    }
    this.trusted = trusted;
    this.keys = keys;
    this.given = given;
    this.insecure = insecure;
  }

  Tls trusting(List<X509Certificate> more) {
    return new Tls(Stream.concat(trusted.stream(), more.stream()).toList(), keys, given, insecure);
  }

  Tls presenting(List<KeyManager> keys) {
    return new Tls(trusted, keys, given, insecure);
  }

  Tls using(SSLContext context) {
    return new Tls(trusted, keys, context, insecure);
  }

  Tls unverified() {
    return new Tls(trusted, keys, given, true);
  }

  boolean insecure() {
    return insecure;
  }

  SSLContext context() {
    if (given != null) {
      return given;
    }
    SSLContext known = made;
    if (known != null) {
      return known;
    }
    if (!insecure && trusted.isEmpty() && keys.isEmpty()) {
      return jvmDefault();
    }
    making.lock();
    try {

      SSLContext context = made;
      if (context == null) {
        context = make();
        made = context;
      }
      return context;
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException("The JVM could not set up TLS", e);
    } finally {
      making.unlock();
    }
  }

  private static SSLContext jvmDefault() {
    try {
      return SSLContext.getDefault();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("The JVM could not set up TLS", e);
    }
  }

  private SSLContext make() throws GeneralSecurityException, IOException {
    TrustManager[] trust = null;
    if (insecure) {
      System.getLogger(TransportSettings.class.getName())
          .log(
              System.Logger.Level.WARNING,
              "TLS verification is off (insecureSkipVerification): any certificate is accepted");
      trust = new TrustManager[] {new TrustingAll()};
    } else if (!trusted.isEmpty()) {
      KeyStore store = emptyStore();
      for (int i = 0; i < trusted.size(); i++) {
        store.setCertificateEntry("trusted-" + i, trusted.get(i));
      }
      TrustManagerFactory factory =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      factory.init(store);
      trust = factory.getTrustManagers();
    }
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys.isEmpty() ? null : keys.toArray(KeyManager[]::new), trust, null);
    return context;
  }

  static List<X509Certificate> certificatesOf(KeyStore store) {
    List<X509Certificate> certificates = new ArrayList<>();
    try {
      for (String alias : Collections.list(store.aliases())) {
        if (store.getCertificate(alias) instanceof X509Certificate certificate) {
          certificates.add(certificate);
        }
      }
    } catch (KeyStoreException e) {
      throw new IllegalArgumentException("trustStore is not loaded; call its load first", e);
    }
    if (certificates.isEmpty()) {
      throw new IllegalArgumentException(
          "trustStore has no certificate; a PKCS#12 file shows none without its password");
    }
    return certificates;
  }

  static List<KeyManager> keysOf(String setting, PrivateKey key, List<X509Certificate> chain) {
    // The store never leaves memory, but its format insists on a password.
    char[] password = setting.toCharArray();
    try {
      KeyStore store = emptyStore();
      store.setKeyEntry("client", key, password, chain.toArray(X509Certificate[]::new));
      return keysOf(setting, store, password);
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalArgumentException(
          setting + " needs a chain in which each certificate is followed by its issuer", e);
    }
  }

  static List<KeyManager> keysOf(String setting, KeyStore store, char[] password) {
    try {
      boolean hasKey = false;
      for (String alias : Collections.list(store.aliases())) {
        hasKey |= store.entryInstanceOf(alias, KeyStore.PrivateKeyEntry.class);
      }
      if (!hasKey) {
        throw new IllegalArgumentException(setting + " was given a store with no private key");
      }
      KeyManagerFactory factory =
          KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
      factory.init(store, password);
      return List.of(factory.getKeyManagers());
    } catch (UnrecoverableKeyException e) {
      throw new IllegalArgumentException(setting + " was given the wrong password for its key", e);
    } catch (GeneralSecurityException e) {
      throw new IllegalArgumentException(setting + " cannot read the store; is it loaded?", e);
    }
  }

  private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    return store;
  }

  @Override
  public String toString() {
    String trust = trusted.isEmpty() ? "the JVM's" : trusted.size() + " trusted";
    return given != null
        ? "custom"
        : (insecure ? "unverified" : trust) + (keys.isEmpty() ? "" : " with a client certificate");
  }

  /** The JDK adds its own check of the host's name to any manager that is not an extended one. */
  private static final class TrustingAll extends X509ExtendedTrustManager {
    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type) {}

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, Socket socket) {}

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, SSLEngine engine) {}

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type) {}

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, Socket socket) {}

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, SSLEngine engine) {}

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return new X509Certificate[0];
    }
  }
}
