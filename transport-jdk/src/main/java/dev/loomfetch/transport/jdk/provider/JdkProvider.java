package dev.loomfetch.transport.jdk.provider;

import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.FetchHandlerProvider;
import dev.loomfetch.spi.TransportSettings;
import dev.loomfetch.transport.jdk.JdkTransport;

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
}
