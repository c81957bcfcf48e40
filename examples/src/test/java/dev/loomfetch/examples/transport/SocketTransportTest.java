package dev.loomfetch.examples.transport;

import dev.loomfetch.conformance.TransportConformance;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.util.EnumSet;
import java.util.Set;
import org.junit.jupiter.api.Tag;

@Tag("slow")
class SocketTransportTest extends TransportConformance {
  @Override
  protected FetchHandler create(TransportSettings settings) {
    return new SocketTransportProvider().create(settings);
  }

  @Override
  protected Set<Capability> capabilities() {
    return EnumSet.of(
        Capability.TLS,
        Capability.RESOLVER,
        Capability.UNDERSCORE_HOST,
        Capability.REASON_PHRASE,
        Capability.TRAILERS);
  }
}
