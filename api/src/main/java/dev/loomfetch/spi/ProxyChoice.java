package dev.loomfetch.spi;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loomfetch.NetworkException;
import dev.loomfetch.Url;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.URI;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Which proxy a URL goes through, and with which credentials. */
final class ProxyChoice {
  static final ProxyChoice OF_JVM = new ProxyChoice(true, null, null, null);
  static final ProxyChoice NONE = new ProxyChoice(false, null, null, null);

  private static final String[] PROPERTIES = {
    "http.proxyHost", "https.proxyHost", "proxyHost", "socksProxyHost", "java.net.useSystemProxies"
  };

  /** The JDK's own selector, once it is known to have no proxy from {@code net.properties}. */
  private static volatile @Nullable ProxySelector unconfigured;

  private final boolean askJvm;
  private final @Nullable InetSocketAddress fixed;
  private final @Nullable String fromUrl;
  private final @Nullable String given;

  private ProxyChoice(
      boolean askJvm,
      @Nullable InetSocketAddress fixed,
      @Nullable String fromUrl,
      @Nullable String given) {
    if (fromUrl != null && given != null) {
      throw new IllegalArgumentException(
          "proxyCredentials conflicts with the user and password in the URL of proxy; give one");
    }
    this.askJvm = askJvm;
    this.fixed = fixed;
    this.fromUrl = fromUrl;
    this.given = given;
  }

  ProxyChoice through(String text) {
    Url url;
    try {
      url = Url.parse(text.contains("://") ? text : "http://" + text.strip());
    } catch (IllegalArgumentException e) {
      // The cause is dropped: a password with a slash in it is read as a host or a port.
      throw new IllegalArgumentException(
          "proxy must be a URL such as http://host:3128, with any password percent-encoded");
    }
    if (!url.scheme().equals("http")) {
      throw new IllegalArgumentException(
          "proxy must begin with http://, also for https calls; SOCKS and TLS to a proxy are not supported");
    }
    if (!url.target().equals("/")) {
      throw new IllegalArgumentException("proxy must have no path or query");
    }
    String credentials =
        url.userInfo()
            .map(info -> basic(Url.decode(info.contains(":") ? info : info + ':')))
            .orElse(null);
    return new ProxyChoice(false, unresolved(url.host(), url.port()), credentials, given);
  }

  ProxyChoice as(String user, String password) {
    if (this == NONE) {
      throw new IllegalArgumentException("proxyCredentials conflicts with noProxy");
    }
    if (user.contains(":")) {
      throw new IllegalArgumentException("proxyCredentials cannot have a colon in the user name");
    }
    return new ProxyChoice(askJvm, fixed, fromUrl, basic(user + ':' + password));
  }

  @Nullable String authorization() {
    return given != null ? given : fromUrl;
  }

  @Nullable InetSocketAddress select(Url url) {
    if (!askJvm) {
      return fixed;
    }
    ProxySelector selector = ProxySelector.getDefault();
    if (selector == null || isUnconfigured(selector)) {
      return null;
    }
    Proxy proxy = first(selector, url.toUri());
    if (proxy.type() == Proxy.Type.DIRECT) {
      return null;
    }
    if (proxy.type() == Proxy.Type.HTTP && proxy.address() instanceof InetSocketAddress address) {
      return unresolved(address.getHostString(), address.getPort());
    }
    throw new NetworkException(
        NetworkException.Kind.PROXY,
        false,
        "cannot use the SOCKS proxy that the JVM's settings choose; set proxy or noProxy",
        null);
  }

  /** Spares the usual call, with no proxy anywhere, the parsing of a {@link URI}. */
  private static boolean isUnconfigured(ProxySelector selector) {
    for (String property : PROPERTIES) {
      if (System.getProperty(property) != null) {
        return false;
      }
    }
    if (selector != unconfigured
        && selector.getClass().getModule() == Object.class.getModule()
        && first(selector, URI.create("http://any.invalid/")).type() == Proxy.Type.DIRECT
        && first(selector, URI.create("https://any.invalid/")).type() == Proxy.Type.DIRECT) {
      unconfigured = selector;
    }
    return selector == unconfigured;
  }

  private static Proxy first(ProxySelector selector, URI uri) {
    List<Proxy> proxies = selector.select(uri);
    return proxies == null || proxies.isEmpty() ? Proxy.NO_PROXY : proxies.get(0);
  }

  private static InetSocketAddress unresolved(String host, int port) {
    return InetSocketAddress.createUnresolved(
        host.startsWith("[") ? host.substring(1, host.length() - 1) : host, port);
  }

  private static String basic(String userAndPassword) {
    return "Basic " + Base64.getEncoder().encodeToString(userAndPassword.getBytes(UTF_8));
  }

  @Override
  public String toString() {
    String where = askJvm ? "the JVM's" : "none";
    return (fixed == null ? where : fixed.getHostString() + ':' + fixed.getPort())
        + (authorization() == null ? "" : " with credentials");
  }
}
