package dev.loomfetch.examples.transport;

import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.FetchHandlerProvider;
import dev.loomfetch.spi.TransportSettings;

/** Lets a client find the transport by name, once a jar registers this class as a service. */
public final class SocketTransportProvider implements FetchHandlerProvider {
  @Override
  public String name() {
    return "socket";
  }

  @Override
  public FetchHandler create(TransportSettings settings) {
    return new SocketTransport(settings);
  }
}
