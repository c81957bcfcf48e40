package dev.loomfetch.properties.sharing;

import dev.loomfetch.Response;
import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.properties.Batch;
import dev.loomfetch.properties.BatchProperties;
import dev.loomfetch.properties.Network;
import dev.loomfetch.properties.sharing.Visit.Breach;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.assertj.core.api.Assertions;

/** Several users and clients share plugins in front of a server that has state. */
class SharingPropertiesTest extends BatchProperties {
  private final Queue<Response.Source> sources = new ConcurrentLinkedQueue<>();

  @Property(tries = 4)
  void invariantsHoldInMemory(@ForAll("many") Batch<Scenario> batch) throws Exception {
    play(batch, Network.inMemory());
    Assertions.assertThat(sources).contains(Response.Source.NETWORK, Response.Source.FRESH_CACHE);
  }

  @Property(tries = 1)
  void invariantsHoldOnJdk(@ForAll("few") Batch<Scenario> batch) throws Exception {
    play(batch, Network.over("jdk"));
  }

  @Property(tries = 1)
  void invariantsHoldOnJetty(@ForAll("few") Batch<Scenario> batch) throws Exception {
    play(batch, Network.over("jetty"));
  }

  @Property(tries = 1)
  void invariantsHoldOnApache(@ForAll("few") Batch<Scenario> batch) throws Exception {
    play(batch, Network.over("apache"));
  }

  @Provide
  Arbitrary<Batch<Scenario>> many() {
    return Batch.of(150, Scenario::random);
  }

  @Provide
  Arbitrary<Batch<Scenario>> few() {
    return Batch.of(40, Scenario::random);
  }

  private void play(Batch<Scenario> batch, Network network) throws Exception {
    try (network) {
      batch.play(scenario -> play(scenario, network));
    }
  }

  private List<String> play(Scenario scenario, Network network) throws InterruptedException {
    Shop shop = new Shop(scenario.setup().serverWantsRevalidation());
    List<Visit> visits = new ArrayList<>();
    try (Clients clients = new Clients(scenario.setup(), shop, network.host(shop))) {
      scenario.visits().forEach(v -> visits.add(new Visit("v" + visits.size(), v, clients, shop)));
      for (Thread thread : visits.stream().map(Thread::startVirtualThread).toList()) {
        thread.join();
      }
      Await.until("the shop to come to rest", () -> shop.serving.get() == 0);
    }
    List<Breach> breaches = new ArrayList<>();
    List<String> sessions = new ArrayList<>();
    for (Visit visit : visits) {
      visit.checkAtRest();
      breaches.addAll(visit.breaches);
      sessions.addAll(visit.sessions);
      sources.addAll(visit.sources);
    }
    if (hasRepeats(sessions)) {
      breaches.add(new Breach("a session goes to one caller", sessions.toString()));
    }
    if (hasRepeats(shop.orders)) {
      breaches.add(new Breach("an order is placed once", shop.orders.toString()));
    }
    return breaches.stream()
        .map(
            breach ->
                "BROKEN: %s, by %s\n  %s\n  %s"
                    .formatted(
                        breach.invariant(),
                        scenario.setup().identity(),
                        scenario.setup(),
                        breach.evidence()))
        .toList();
  }

  private static boolean hasRepeats(List<String> values) {
    return Set.copyOf(values).size() < values.size();
  }
}
