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

  @Override
  protected Set<TransportSettings.Feature> features() {
    return Providers.named("apache").features();
  }

  @Override
  protected Set<String> optionalRules() {
    return Set.of("15.1", "15.2", "15.3", "15.4", "15.5");
  }
}
