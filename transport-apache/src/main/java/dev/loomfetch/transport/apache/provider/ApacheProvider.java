package dev.loomfetch.transport.apache.provider;

import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.FetchHandlerProvider;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.apache.ApacheTransport;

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
}
