package dev.loomfetch.properties;

import dev.loomfetch.FetchException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.statistics.Statistics;

/** Plays generated calls, faults and aborts on one client, and checks the {@link Invariants}. */
class CallPropertiesTest extends BatchProperties {
  @Property(tries = 8)
  void invariantsHoldOverAScriptedHandler(@ForAll("many") Batch<Scenario> batch) throws Exception {
    play(batch, new ScriptedWire());
    Statistics.coverage(
        checker ->
            Stream.of("NETWORK", "FRESH_CACHE", "aborted", "timeout.call", "network.io")
                .forEach(outcome -> checker.check(outcome).count(count -> count > 0)));
  }

  @Property(tries = 1)
  void invariantsHoldOnJdk(@ForAll("few") Batch<Scenario> batch) throws Exception {
    playOverSockets(batch, "jdk");
  }

  @Property(tries = 1)
  void invariantsHoldOnJetty(@ForAll("few") Batch<Scenario> batch) throws Exception {
    playOverSockets(batch, "jetty");
  }

  @Property(tries = 1)
  void invariantsHoldOnApache(@ForAll("few") Batch<Scenario> batch) throws Exception {
    playOverSockets(batch, "apache");
  }

  @Provide
  Arbitrary<Batch<Scenario>> many() {
    return Batch.of(150, random -> Scenario.random(random, 1));
  }

  @Provide
  Arbitrary<Batch<Scenario>> few() {
    return Batch.of(40, random -> Scenario.random(random, 3));
  }

  private static void playOverSockets(Batch<Scenario> batch, String transport) throws Exception {
    try (SocketWire wire = new SocketWire(transport)) {
      play(batch, wire);
    }
  }

  private static void play(Batch<Scenario> batch, Wire wire) throws Exception {
    List<Run> runs = new CopyOnWriteArrayList<>();
    batch.play(
        scenario -> {
          Run run = new Run(scenario, wire);
          runs.add(run);
          return run.play();
        });
    for (Run run : runs) {
      for (Caller caller : run.callers.values()) {
        Statistics.collect(
            caller.failure instanceof FetchException failure
                ? failure.code()
                : caller.response.source().name());
      }
    }
  }
}
