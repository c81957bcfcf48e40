package dev.loomfetch.transports;

import dev.loomfetch.conformance.TransportConformance;
import dev.loomfetch.socket.Providers;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.util.Set;
import org.junit.jupiter.api.Tag;

@Tag("slow")
class ApacheConformanceTest extends TransportConformance {
  @Override
  protected FetchHandler create(TransportSettings settings) {
    return Providers.named("apache").create(settings);
  }

  @Override
  protected Set<Capability> capabilities() {
    return Set.of(
        Capability.TLS,
        Capability.PROXY,
        Capability.PROXY_CREDENTIALS,
        Capability.RESOLVER,
        Capability.UNDERSCORE_HOST,
        Capability.REASON_PHRASE,
        Capability.TRAILERS);
  }
}
