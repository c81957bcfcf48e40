package dev.loomfetch.transport.apache.provider;

import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.FetchHandlerProvider;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.spi.TransportSettings.Feature;
import dev.loomfetch.transport.apache.ApacheTransport;
import java.util.Set;

/** Lets a client find {@link ApacheTransport} by its name. */
public final class ApacheProvider implements FetchHandlerProvider {
  /** Called by the service loader. */
  public ApacheProvider() {}

  @Override
  public String name() {
    return ApacheTransport.NAME;
  }

  @Override
  public FetchHandler create(TransportSettings settings) {
    return ApacheTransport.create(settings);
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
