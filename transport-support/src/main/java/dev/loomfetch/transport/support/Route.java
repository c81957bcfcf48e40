package dev.loomfetch.transport.support;

import dev.loomfetch.NetworkException;
import dev.loomfetch.Url;
import dev.loomfetch.spi.ChosenProxy;
import dev.loomfetch.spi.TransportSettings;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The way to the origin of {@code url}: direct, or through a proxy.
 *
 * @param sendsSni whether a TLS handshake names the host
 */
public record Route(Url url, @Nullable ChosenProxy proxy, boolean sendsSni) {
  public static Route to(Url url, TransportSettings settings) {
    return new Route(url, settings.chooseProxy(url).orElse(null), true);
  }

  /** Returns a text that is equal for two routes if they can share a connection. */
  public String key() {
    return proxy == null ? url.origin() : url.origin() + " via " + proxy;
  }

  /** Returns whether requests go to a proxy in the clear, and so name their whole URL. */
  public boolean forwards() {
    return proxy != null && !proxy.isSocks() && !url.isSecure();
  }

  /** Returns the {@code Proxy-Authorization} of each request; inside a tunnel there is none. */
  public Optional<String> forwardedAuthorization() {
    return proxy != null && forwards() ? proxy.authorization() : Optional.empty();
  }

  /**
   * Returns the route to try after connecting failed, or throws that failure. Most servers need SNI
   * to choose a certificate, but one that runs on Java 25 refuses a name with an underscore there.
   */
  public Route fallBack(NetworkException failure) {
    if (sendsSni
        && failure.kind() == NetworkException.Kind.TLS
        && !TlsPeer.isStandard(url.host())) {
      return new Route(url, proxy, false);
    }
    throw failure;
  }
}
