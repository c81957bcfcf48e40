package dev.loomfetch.transports;

import dev.loomfetch.conformance.TransportConformance;
import dev.loomfetch.socket.Providers;
import dev.loomfetch.spi.FetchHandler;
import dev.loomfetch.spi.TransportSettings;
import java.util.Set;
import org.junit.jupiter.api.Tag;

@Tag("slow")
class JdkConformanceTest extends TransportConformance {
  @Override
  protected FetchHandler create(TransportSettings settings) {
    return Providers.named("jdk").create(settings);
  }

  @Override
  protected Set<Capability> capabilities() {
    return Set.of(Capability.TLS, Capability.HTTP2, Capability.PROXY, Capability.PROXY_CREDENTIALS);
  }

  @Override
  protected Set<TransportSettings.Feature> features() {
    return Providers.named("jdk").features();
  }
}
