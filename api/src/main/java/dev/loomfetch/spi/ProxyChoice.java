package dev.loomfetch.spi;

import dev.loomfetch.Url;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Which proxy a URL goes through, and with which credentials. */
final class ProxyChoice {
  static final ProxyChoice OF_JVM = new ProxyChoice(true, null, null, null);
  static final ProxyChoice NONE = new ProxyChoice(false, null, null, null);

  private static final int HTTP_PORT = 80;
  private static final String[] PROPERTIES = {
    "http.proxyHost", "https.proxyHost", "proxyHost", "socksProxyHost", "java.net.useSystemProxies"
  };

  /** The JDK's own selector, once it is known to have no proxy from {@code net.properties}. */
  private static volatile @Nullable ProxySelector unconfigured;

  private final boolean askJvm;
  private final @Nullable ChosenProxy fixed;
  private final @Nullable ProxyEnvironment environment;
  private final @Nullable String userAndPassword;

  private ProxyChoice(
      boolean askJvm,
      @Nullable ChosenProxy fixed,
      @Nullable ProxyEnvironment environment,
      @Nullable String userAndPassword) {
    if (fixed != null && fixed.credentials().isPresent() && userAndPassword != null) {
      throw new IllegalArgumentException(
          "proxyCredentials conflicts with the user and password in the URL of proxy; give one");
    }
    this.askJvm = askJvm;
    this.fixed = fixed;
    this.environment = environment;
    this.userAndPassword = userAndPassword;
  }

  ProxyChoice through(String url) {
    return new ProxyChoice(
        false, ChosenProxy.parse("proxy", url, HTTP_PORT), null, userAndPassword);
  }

  ProxyChoice following(Map<String, String> variables) {
    return new ProxyChoice(false, null, new ProxyEnvironment(variables), userAndPassword);
  }

  ProxyChoice as(String user, String password) {
    if (this == NONE) {
      throw new IllegalArgumentException("proxyCredentials conflicts with noProxy");
    }
    if (user.contains(":")) {
      throw new IllegalArgumentException("proxyCredentials cannot have a colon in the user name");
    }
    return new ProxyChoice(askJvm, fixed, environment, user + ':' + password);
  }

  Optional<String> authorization() {
    return Optional.ofNullable(userAndPassword)
        .map(ChosenProxy::basic)
        .or(() -> fixed == null ? Optional.empty() : fixed.authorization());
  }

  boolean followsEnvironment() {
    return environment != null;
  }

  /** Returns the proxies that the settings name. The JVM's can change, and are not among them. */
  List<ChosenProxy> named() {
    return environment != null ? environment.proxies() : fixed == null ? List.of() : List.of(fixed);
  }

  boolean usesAnyNow() {
    ProxySelector selector = askJvm ? ProxySelector.getDefault() : null;
    return !named().isEmpty() || (selector != null && !goesDirect(selector));
  }

  @Nullable ChosenProxy select(Url url) {
    ChosenProxy chosen =
        askJvm ? ofJvm(url) : environment != null ? environment.select(url) : fixed;
    return chosen == null ? null : chosen.orAs(userAndPassword);
  }

  private static @Nullable ChosenProxy ofJvm(Url url) {
    ProxySelector selector = ProxySelector.getDefault();
    if (selector == null || isUnconfigured(selector)) {
      return null;
    }
    Proxy proxy = first(selector, url.toUri());
    if (!(proxy.address() instanceof InetSocketAddress address)) {
      return null;
    }
    return proxy.type() == Proxy.Type.SOCKS
        ? ChosenProxy.socks(address)
        : ChosenProxy.http(address);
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
        && goesDirect(selector)) {
      unconfigured = selector;
    }
    return selector == unconfigured;
  }

  private static boolean goesDirect(ProxySelector selector) {
    return first(selector, URI.create("http://any.invalid/")).type() == Proxy.Type.DIRECT
        && first(selector, URI.create("https://any.invalid/")).type() == Proxy.Type.DIRECT;
  }

  private static Proxy first(ProxySelector selector, URI uri) {
    List<Proxy> proxies = selector.select(uri);
    return proxies == null || proxies.isEmpty() ? Proxy.NO_PROXY : proxies.get(0);
  }

  @Override
  public String toString() {
    String where = askJvm ? "the JVM's" : environment != null ? "the environment's" : "none";
    return (fixed == null ? where : fixed.toString())
        + (authorization().isEmpty() ? "" : " with credentials");
  }
}
