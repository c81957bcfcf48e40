package dev.loomfetch.spi;

import static java.util.Objects.requireNonNull;

import dev.loomfetch.GuardException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.Url;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * How a transport makes connections. It is immutable, and means the same on every transport: one
 * that cannot honour a setting refuses it when the client is built.
 *
 * {@snippet :
 * TransportSettings settings = TransportSettings.builder().trustPem(Path.of("ca.pem")).build();
 * FetchClient api = FetchClient.builder().transportSettings(settings).build();
 * }
 */
public final class TransportSettings {
  /** Finds the addresses of a host in place of the system's resolver. */
  @FunctionalInterface
  public interface Resolver {
    /**
     * Returns the addresses to try, in order. It is asked for each new connection, about the
     * proxy's host if there is one, and about an IP address too (IPv6 without brackets). It may
     * block: it runs on a thread of its own, which an aborted call leaves behind.
     */
    List<InetAddress> resolve(String host) throws IOException;
  }

  /**
   * A duty that a transport has only if its {@link FetchHandlerProvider#features()} says so. Later
   * releases may add features.
   */
  public static final class Feature {
    /** It starts no exchange on a connection older than {@link #connectionLifetime()}. */
    public static final Feature CONNECTION_LIFETIME = new Feature("connectionLifetime");

    /** It goes through a proxy that {@link ChosenProxy#isSocks()}. */
    public static final Feature SOCKS_PROXY = new Feature("a SOCKS proxy");

    /** It takes each URL's proxy and credentials from {@link #chooseProxy}. */
    public static final Feature PROXY_FROM_ENVIRONMENT = new Feature("proxyFromEnvironment");

    /** It connects to no address but those that {@link #resolve} returns. */
    public static final Feature ADDRESS_GUARD =
        new Feature("publicAddressesOnly or allowAddresses");

    /**
     * It sends each of U+0080 to U+00FF in a header value as one byte, or fails the call unsent.
     * Without this feature the client fails such a call itself.
     */
    public static final Feature LATIN_1_HEADERS = new Feature("Latin-1 header values");

    private final String setting;

    private Feature(String setting) {
      this.setting = setting;
    }

    /** Returns the setting that needs this feature. */
    @Override
    public String toString() {
      return setting;
    }
  }

  private static final Duration DEFAULT_LIFETIME = Duration.ofMinutes(5);
  private static final Duration LONGEST = Duration.ofDays(365);
  private static final TransportSettings DEFAULTS = builder().build();

  private final Duration connectTimeout;
  private final Duration idleTimeout;
  private final Tls tls;
  private final ProxyChoice proxy;
  private final boolean http2;
  private final int maxHeaderBytes;
  private final @Nullable Resolver resolver;
  private final @Nullable Duration connectionLifetime;
  private final @Nullable Predicate<InetAddress> allowedAddresses;

  private TransportSettings(Builder from) {
    connectTimeout = from.connectTimeout;
    idleTimeout = from.idleTimeout;
    tls = from.tls;
    proxy = from.proxy;
    http2 = from.http2;
    maxHeaderBytes = from.maxHeaderBytes;
    resolver = from.resolver;
    connectionLifetime = from.connectionLifetime;
    allowedAddresses = from.allowedAddresses;
  }

  /** Returns the settings that a client has unless it is given others. */
  public static TransportSettings defaults() {
    return DEFAULTS;
  }

  /** Starts from the defaults. */
  public static Builder builder() {
    return new Builder();
  }

  /** Starts a changed copy. */
  public Builder toBuilder() {
    Builder copy = new Builder();
    copy.connectTimeout = connectTimeout;
    copy.idleTimeout = idleTimeout;
    copy.tls = tls;
    copy.proxy = proxy;
    copy.http2 = http2;
    copy.maxHeaderBytes = maxHeaderBytes;
    copy.resolver = resolver;
    copy.connectionLifetime = connectionLifetime;
    copy.allowedAddresses = allowedAddresses;
    return copy;
  }

  /**
   * Returns whether {@code address} is on the open internet: not loopback, private, link-local,
   * multicast or otherwise special. An IPv6 address that carries an IPv4 one is judged by that.
   */
  public static boolean isPublic(InetAddress address) {
    return PublicAddresses.contains(address.getAddress());
  }

  /** Returns the features without which a transport would ignore one of these settings. */
  public Set<Feature> requiredFeatures() {
    Set<Feature> required = new LinkedHashSet<>();
    if (connectionLifetime != null && !connectionLifetime.isZero()) {
      required.add(Feature.CONNECTION_LIFETIME);
    }
    if (proxy.named().stream().anyMatch(ChosenProxy::isSocks)) {
      required.add(Feature.SOCKS_PROXY);
    }
    if (proxy.followsEnvironment()) {
      required.add(Feature.PROXY_FROM_ENVIRONMENT);
    }
    if (allowedAddresses != null) {
      required.add(Feature.ADDRESS_GUARD);
    }
    return Collections.unmodifiableSet(required);
  }

  /** Returns the age from which a connection starts no further exchange; zero is none. */
  public Duration connectionLifetime() {
    return connectionLifetime == null ? DEFAULT_LIFETIME : connectionLifetime;
  }

  /** Returns the limit on making a connection, tunnel and handshake included; zero is none. */
  public Duration connectTimeout() {
    return connectTimeout;
  }

  /** Returns how long an unused connection is kept; zero is until the server closes it. */
  public Duration idleTimeout() {
    return idleTimeout;
  }

  /**
   * Returns the context for TLS, made on first use; without a TLS setting it is the JVM's default.
   * A transport always asks its sockets to check the host's name: where verification is off, this
   * context skips that check too.
   *
   * @throws IllegalStateException if the JVM's TLS provider cannot make the context
   */
  public SSLContext sslContext() {
    return tls.context();
  }

  /** Returns whether any certificate is accepted, for any host. */
  public boolean skipsVerification() {
    return tls.insecure();
  }

  /**
   * Returns the proxy for {@code url} with its credentials, or nothing to go direct.
   *
   * @throws GuardException if addresses are guarded, and the JVM's settings choose a proxy
   */
  public Optional<ChosenProxy> chooseProxy(Url url) {
    ChosenProxy chosen = proxy.select(url);
    if (chosen != null && allowedAddresses != null) {
      throw new GuardException(
          GuardException.Rule.HOST,
          "would go through the JVM's proxy, where its address cannot be checked ("
              + Feature.ADDRESS_GUARD
              + "); set noProxy");
    }
    return Optional.ofNullable(chosen);
  }

  /**
   * Returns the unresolved address of the HTTP proxy for {@code url}, or nothing to go direct. It
   * serves a transport that has no proxy {@link Feature}; others use {@link #chooseProxy}.
   *
   * @throws NetworkException if a SOCKS proxy is chosen
   */
  public Optional<InetSocketAddress> proxyFor(Url url) {
    Optional<ChosenProxy> chosen = chooseProxy(url);
    if (chosen.isPresent() && chosen.get().isSocks()) {
      throw new NetworkException(
          NetworkException.Kind.PROXY,
          /* mayHaveBeenSent= */ false,
          "cannot use a SOCKS proxy on this transport; set proxy or noProxy, or use the jetty or the apache transport",
          null);
    }
    return chosen.map(ChosenProxy::address);
  }

  /** Returns the value of {@code Proxy-Authorization}, which only a proxy may be sent. */
  public Optional<String> proxyAuthorization() {
    return proxy.authorization();
  }

  /** Returns whether HTTP/2 is offered over TLS. */
  public boolean http2() {
    return http2;
  }

  /** Returns the most bytes that a reply's header block may have. */
  public int maxHeaderBytes() {
    return maxHeaderBytes;
  }

  /** Returns the user's resolver, if there is one. {@link #resolve} applies it. */
  public Optional<Resolver> resolver() {
    return Optional.ofNullable(resolver);
  }

  /**
   * Returns at least one address of {@code host}, from the user's resolver or else the system's. It
   * blocks and may ignore an interrupt, so a transport calls it on a thread that it can abandon.
   *
   * @throws UnknownHostException if there is none, or the resolver failed in any way
   * @throws GuardException if addresses are guarded and none is allowed; others are left out
   */
  public List<InetAddress> resolve(String host) throws UnknownHostException {
    List<InetAddress> found = lookUp(host);
    List<InetAddress> allowed =
        allowedAddresses == null ? found : found.stream().filter(allowedAddresses).toList();
    if (allowed.isEmpty()) {
      // The address is left out: the message may reach whoever chose the URL.
      throw new GuardException(
          GuardException.Rule.HOST,
          "leads to an address that is not allowed (" + Feature.ADDRESS_GUARD + ")");
    }
    return allowed;
  }

  private List<InetAddress> lookUp(String host) throws UnknownHostException {
    String bare = host.startsWith("[") ? host.substring(1, host.length() - 1) : host;
    if (resolver == null) {
      return List.of(InetAddress.getAllByName(bare));
    }
    List<InetAddress> addresses;
    try {
      addresses = List.copyOf(resolver.resolve(bare));
    } catch (UnknownHostException e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      UnknownHostException failure = new UnknownHostException("The resolver failed on " + bare);
      failure.initCause(e);
      throw failure;
    }
    if (addresses.isEmpty()) {
      throw new UnknownHostException("The resolver has no address for " + bare);
    }
    return addresses;
  }

  /** Returns the settings without any key or credential. */
  @Override
  public String toString() {
    return "TransportSettings[connectTimeout=%s, idleTimeout=%s, connectionLifetime=%s, tls=%s, proxy=%s, http2=%s, maxHeaderBytes=%d, resolver=%s, addresses=%s]"
        .formatted(
            connectTimeout,
            idleTimeout,
            connectionLifetime(),
            tls,
            proxy,
            http2,
            maxHeaderBytes,
            resolver == null ? "system" : "custom",
            allowedAddresses == null ? "any" : "guarded");
  }

  /**
   * Builds settings. Files and key stores are read when they are given, and a bad value is an
   * {@link IllegalArgumentException} that names the setting.
   */
  public static final class Builder {
    private Duration connectTimeout = Duration.ofSeconds(10);
    private Duration idleTimeout = Duration.ofSeconds(30);
    private Tls tls = new Tls(List.of(), List.of(), null, false);
    private ProxyChoice proxy = ProxyChoice.OF_JVM;
    private boolean http2;
    private int maxHeaderBytes = 256 * 1024;
    private @Nullable Resolver resolver;
    private @Nullable Duration connectionLifetime;
    private @Nullable Predicate<InetAddress> allowedAddresses;

    private Builder() {}

    /** Limits making a connection, tunnel and handshake included. Default 10 s; zero is none. */
    public Builder connectTimeout(Duration timeout) {
      connectTimeout = length("connectTimeout", timeout);
      return this;
    }

    /**
     * Closes a connection that has been unused for this long; it never ends an exchange. Default 30
     * s; zero keeps a connection until the server closes it.
     */
    public Builder idleTimeout(Duration timeout) {
      idleTimeout = length("idleTimeout", timeout);
      return this;
    }

    /**
     * Starts no exchange on a connection older than this, so that a busy client follows a name to
     * its new address. It never ends an exchange, and each connection leaves up to a fifth earlier,
     * so that they do not all reconnect at once. Default 5 min; zero is none.
     */
    public Builder connectionLifetime(Duration lifetime) {
      connectionLifetime = length("connectionLifetime", lifetime);
      return this;
    }

    /**
     * Trusts the certificates in a PEM file in place of the JVM's authorities. Further calls of
     * this and {@link #trustStore} add to them.
     */
    public Builder trustPem(Path file) {
      return trusting(Pem.read("trustPem", file).certificates());
    }

    /** Trusts the certificates in PEM text, as {@link #trustPem} does. */
    public Builder trustPemText(String text) {
      return trusting(Pem.ofText("trustPemText", text).certificates());
    }

    /** Trusts the certificates in a loaded key store, as {@link #trustPem} does. */
    public Builder trustStore(KeyStore store) {
      return trusting(Tls.certificatesOf(requireNonNull(store, "trustStore")));
    }

    private Builder trusting(List<X509Certificate> certificates) {
      tls = tls.trusting(certificates);
      return this;
    }

    /**
     * Presents a key of a loaded store when a server asks for a certificate; by default none is.
     * The password is not kept.
     */
    public Builder clientCertificate(KeyStore store, char[] keyPassword) {
      requireNonNull(store, "clientCertificate");
      return presenting(Tls.keysOf("clientCertificate", store, keyPassword));
    }

    /**
     * Presents the chain in one PEM file, its own certificate first, with the unencrypted key
     * (PKCS#8, PKCS#1 or SEC1) in another. Both may be the same file.
     */
    public Builder clientCertificatePem(Path certificate, Path key) {
      String setting = "clientCertificatePem";
      return presenting(setting, Pem.read(setting, certificate), Pem.read(setting, key), null);
    }

    /**
     * As {@link #clientCertificatePem(Path, Path)}, with an encrypted PKCS#8 key. The passphrase is
     * not kept.
     */
    public Builder clientCertificatePem(Path certificate, Path key, char[] passphrase) {
      String setting = "clientCertificatePem";
      requireNonNull(passphrase, "passphrase");
      return presenting(
          setting, Pem.read(setting, certificate), Pem.read(setting, key), passphrase);
    }

    /** As {@link #clientCertificatePem(Path, Path)}, with the files' text. */
    public Builder clientCertificatePemText(String certificate, String key) {
      String setting = "clientCertificatePemText";
      return presenting(setting, Pem.ofText(setting, certificate), Pem.ofText(setting, key), null);
    }

    /** As {@link #clientCertificatePem(Path, Path, char[])}, with the files' text. */
    public Builder clientCertificatePemText(String certificate, String key, char[] passphrase) {
      String setting = "clientCertificatePemText";
      requireNonNull(passphrase, "passphrase");
      return presenting(
          setting, Pem.ofText(setting, certificate), Pem.ofText(setting, key), passphrase);
    }

    private Builder presenting(
        String setting, Pem certificate, Pem key, char @Nullable [] passphrase) {
      List<X509Certificate> chain = certificate.certificates();
      return presenting(Tls.keysOf(setting, key.keyOf(chain.get(0), passphrase), chain));
    }

    private Builder presenting(List<KeyManager> keys) {
      tls = tls.presenting(keys);
      return this;
    }

    /**
     * Uses an initialised context, which excludes the other TLS settings. Host names are still
     * checked. The default is {@link SSLContext#getDefault()}.
     */
    public Builder sslContext(SSLContext context) {
      try {
        requireNonNull(context, "sslContext").getSocketFactory();
      } catch (IllegalStateException e) {
        throw new IllegalArgumentException("sslContext is not initialised; call its init first", e);
      }
      tls = tls.using(context);
      return this;
    }

    /**
     * Accepts any certificate for any host, so anyone on the path can read and change the traffic.
     * A warning is logged once, when the settings are first used. Prefer {@link #trustPem}.
     */
    public Builder insecureSkipVerification() {
      tls = tls.unverified();
      return this;
    }

    /**
     * Sends every call through the HTTP proxy at {@code http://host:port}, with CONNECT for {@code
     * https}, or through the SOCKS5 proxy at {@code socks5://host:port}, which resolves the names.
     * The URL may hold {@code user:password@}. By default the JVM's {@link java.net.ProxySelector}
     * decides, which follows {@code https.proxyHost} and its kin.
     */
    public Builder proxy(String url) {
      proxy = proxy.through(requireNonNull(url, "proxy"));
      return this;
    }

    /**
     * Takes the proxies from {@code HTTP_PROXY}, {@code HTTPS_PROXY}, {@code ALL_PROXY} and {@code
     * NO_PROXY}, in place of the JVM's. They are read now, and the lower-case spelling wins.
     */
    public Builder proxyFromEnvironment() {
      return proxyFromEnvironment(System.getenv());
    }

    /** As {@link #proxyFromEnvironment()}, with these variables in place of the process's. */
    public Builder proxyFromEnvironment(Map<String, String> variables) {
      proxy = proxy.following(requireNonNull(variables, "variables"));
      return this;
    }

    /** Sends credentials, in UTF-8, to whichever proxy is used, without being asked. */
    public Builder proxyCredentials(String user, String password) {
      proxy = proxy.as(requireNonNull(user, "user"), requireNonNull(password, "password"));
      return this;
    }

    /** Goes direct whatever the JVM's properties say, and forgets earlier proxy settings. */
    public Builder noProxy() {
      proxy = ProxyChoice.NONE;
      return this;
    }

    /** Offers HTTP/2 over TLS, and falls back to HTTP/1.1. Default off. */
    public Builder http2(boolean offer) {
      http2 = offer;
      return this;
    }

    /** Limits a reply's header block. Default 256 KiB; at least 1 KiB. */
    public Builder maxHeaderBytes(int bytes) {
      if (bytes < 1024) {
        throw new IllegalArgumentException("maxHeaderBytes must be at least 1024: " + bytes);
      }
      maxHeaderBytes = bytes;
      return this;
    }

    /** Resolves names with {@code resolver}, not the system's. The JDK transport refuses it. */
    public Builder resolver(Resolver resolver) {
      this.resolver = requireNonNull(resolver, "resolver");
      return this;
    }

    /**
     * Connects only to addresses that are {@linkplain TransportSettings#isPublic public}, for a
     * client that fetches URLs which its own users give it. See {@link #allowAddresses}.
     */
    public Builder publicAddressesOnly() {
      return allowAddresses(TransportSettings::isPublic);
    }

    /**
     * Connects only to addresses that pass {@code test}, in place of any earlier one. It sees the
     * very address that is dialled, on each hop. A host with none fails with a {@link
     * GuardException}. It excludes a proxy, and the JDK transport refuses it.
     */
    public Builder allowAddresses(Predicate<InetAddress> test) {
      allowedAddresses = requireNonNull(test, "allowAddresses");
      return this;
    }

    /** Returns the settings. */
    public TransportSettings build() {
      if (allowedAddresses != null && proxy.usesAnyNow()) {
        throw new IllegalArgumentException(
            Feature.ADDRESS_GUARD
                + " conflicts with a proxy ("
                + proxy
                + "), which chooses the address itself; set noProxy, or filter at the proxy");
      }
      return new TransportSettings(this);
    }

    /** A year stands in for anything longer, so that no transport's arithmetic overflows. */
    private static Duration length(String setting, Duration length) {
      if (requireNonNull(length, setting).isNegative()) {
        throw new IllegalArgumentException(setting + " must not be negative: " + length);
      }
      return length.compareTo(LONGEST) > 0 ? LONGEST : length;
    }
  }
}
