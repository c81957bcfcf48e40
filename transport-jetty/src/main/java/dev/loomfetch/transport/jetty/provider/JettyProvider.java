package dev.loomfetch.transport.jetty.provider;

import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.FetchHandlerProvider;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.spi.TransportSettings.Feature;
import dev.loomfetch.transport.jetty.JettyTransport;
import java.util.Set;

/** Lets a client find {@link JettyTransport} by its name. */
public final class JettyProvider implements FetchHandlerProvider {
  /** Called by the service loader. */
  public JettyProvider() {}

  @Override
  public String name() {
    return JettyTransport.NAME;
  }

  @Override
  public FetchHandler create(TransportSettings settings) {
    return JettyTransport.create(settings);
  }

  @Override
  public Set<Feature> features() {
    return Set.of(
        Feature.CONNECTION_LIFETIME,
        Feature.SOCKS_PROXY,
        Feature.PROXY_FROM_ENVIRONMENT,
        Feature.ADDRESS_GUARD,
        Feature.LATIN_1_HEADERS);
  }
}
