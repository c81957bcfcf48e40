package dev.loomfetch.transport.jdk.provider;

import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.FetchHandlerProvider;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.spi.TransportSettings.Feature;
import dev.loomfetch.transport.jdk.JdkTransport;
import java.util.Set;

/** Lets a client find {@link JdkTransport} by its name. */
public final class JdkProvider implements FetchHandlerProvider {
  /** Called by the service loader. */
  public JdkProvider() {}

  @Override
  public String name() {
    return JdkTransport.NAME;
  }

  @Override
  public FetchHandler create(TransportSettings settings) {
    return JdkTransport.create(settings);
  }

  @Override
  public Set<Feature> features() {
    return Set.of(
        Feature.CONNECTION_LIFETIME, Feature.PROXY_FROM_ENVIRONMENT, Feature.LATIN_1_HEADERS);
  }
}
