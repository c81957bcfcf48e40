package dev.loomfetch.transport.support;

import dev.loomfetch.Url;
import dev.loomfetch.spi.TransportSettings;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;

/** The way to the origin of {@code url}: direct, or through a proxy. */
public record Route(Url url, @Nullable InetSocketAddress proxy) {
  public static Route to(Url url, TransportSettings settings) {
    return new Route(url, settings.proxyFor(url).orElse(null));
  }

  /** Returns a text that is equal for two routes if they can share a connection. */
  public String key() {
    return proxy == null ? url.origin() : url.origin() + " via " + proxy;
  }

  /** Returns whether requests go to a proxy in the clear, and so name their whole URL. */
  public boolean forwards() {
    return proxy != null && !url.isSecure();
  }
}
