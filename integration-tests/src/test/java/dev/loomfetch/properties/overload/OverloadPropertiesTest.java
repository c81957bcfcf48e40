package dev.loomfetch.properties.overload;

import dev.loomfetch.conformance.server.Await;
import dev.loomfetch.properties.Batch;
import dev.loomfetch.properties.BatchProperties;
import dev.loomfetch.properties.Network;
import dev.loomfetch.properties.overload.Scenario.Trouble;
import dev.loomfetch.properties.overload.Stage.Exchange;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

/**
 * The protections protect the server, and do not cause an outage themselves. Each invariant is
 * judged by what happened at the transport, so a slow machine can hide a fault but not invent one.
 */
class OverloadPropertiesTest extends BatchProperties {
  private static final List<String> TRANSPORTS = List.of("jdk", "jetty", "apache");

  /** How often a timeout and an open circuit may pass before a request must have been tried. */
  private static final int ROUNDS_TO_TRY_AGAIN = 8;

  private interface Play {
    List<String> run(Scenario scenario, Network network);
  }

  @Property(tries = 1)
  void queuesAndCircuitsKeepTheirWord(@ForAll("crowds") Batch<Scenario> batch) throws Exception {
    onEachNetwork(batch, OverloadPropertiesTest::playCrowd);
  }

  @Property(tries = 1)
  void callsSucceedAgainOnceTheServerIsHealthy(@ForAll("outages") Batch<Scenario> batch)
      throws Exception {
    onEachNetwork(batch, OverloadPropertiesTest::playOutage);
  }

  @Provide
  Arbitrary<Batch<Scenario>> crowds() {
    return Batch.of(100, Scenario::crowd);
  }

  @Provide
  Arbitrary<Batch<Scenario>> outages() {
    return Batch.of(60, Scenario::outage);
  }

  /** Plays the whole batch in memory, and a quarter of it over each transport. */
  private static void onEachNetwork(Batch<Scenario> batch, Play play) throws Exception {
    try (Network network = Network.inMemory()) {
      batch.play(scenario -> play.run(scenario, network));
    }
    Batch<Scenario> few = new Batch<>(batch.scenarios().subList(0, batch.scenarios().size() / 4));
    for (String transport : TRANSPORTS) {
      try (Network network = Network.over(transport)) {
        few.play(scenario -> play.run(scenario, network));
      }
    }
  }

  private static void arriveAll(Scenario scenario, Stage stage) {
    for (int i = 0; i < scenario.calls(); i++) {
      stage.arrive();
      Await.pause(Duration.ofMillis(scenario.gap()));
    }
  }

  private static List<String> playCrowd(Scenario scenario, Network network) {
    Stage stage = new Stage(scenario, network);
    try (stage) {
      arriveAll(scenario, stage);
    }
    List<Exchange> exchanges =
        stage.exchanges.stream().sorted(Comparator.comparingLong(Exchange::start)).toList();
    List<String> broken = new ArrayList<>();
    // Only a call that held a slot as the circuit opened can have been past its check.
    if (exchanges.stream().filter(Exchange::afterOpening).count() > scenario.slots()) {
      broken.add("an open circuit stops the queues too");
    }
    if (scenario.perSecond() > 0 && exceedsTheRate(scenario, exchanges)) {
      broken.add("the rate holds on the wire");
    }
    if (scenario.trouble() == Trouble.SLOW_BUT_HEALTHY
        && stage.opened
        && !mayLookHung(scenario, stage)) {
      broken.add("our own queue does not open the circuit");
    }
    boolean fails =
        scenario.trouble() == Trouble.UNAVAILABLE || scenario.trouble() == Trouble.RESETS;
    if (!stage.opened && (fails || surelyLooksHung(scenario, exchanges))) {
      broken.add("a server that fails or hangs opens the circuit");
    }
    return describe(broken, scenario, exchanges);
  }

  /** Allows for the limit's tolerance of 20 ms, and for holders of slots that are slow to leave. */
  private static boolean exceedsTheRate(Scenario scenario, List<Exchange> exchanges) {
    for (int first = 0; first < exchanges.size(); first++) {
      for (int last = first; last < exchanges.size(); last++) {
        double seconds = (exchanges.get(last).start() - exchanges.get(first).start()) / 1e9;
        double allowed =
            scenario.burst() + scenario.slots() + 1 + (seconds + 0.02) * scenario.perSecond();
        if (last - first + 1 > allowed) {
          return true;
        }
      }
    }
    return false;
  }

  /** On a slow machine even the healthy server can miss a call that did not wait, or not long. */
  private static boolean mayLookHung(Scenario scenario, Stage stage) {
    long half = scenario.timeout() * 1_000_000L / 2;
    return stage.successes.get() < scenario.slots()
        || stage.exchanges.stream().anyMatch(each -> !each.answered() && each.length() >= half);
  }

  private static boolean surelyLooksHung(Scenario scenario, List<Exchange> exchanges) {
    long timeout = scenario.timeout() * 1_000_000L;
    return scenario.trouble() == Trouble.HANGS
        && exchanges.stream().filter(each -> each.delay() < timeout / 10).count()
            >= scenario.circuitThreshold();
  }

  /** The bound is counted in arrivals, which a slow machine holds up as much as the client. */
  private static List<String> playOutage(Scenario scenario, Network network) {
    int bound = ROUNDS_TO_TRY_AGAIN * (scenario.timeout() + scenario.openFor()) / scenario.gap();
    List<String> broken = new ArrayList<>();
    Stage stage = new Stage(scenario, network);
    try (stage) {
      arriveAll(scenario, stage);
      stage.recovered = true;
      int sentInOutage = stage.sent.get();
      long start = System.nanoTime();
      for (int arrivals = 0; stage.successes.get() == 0 && broken.isEmpty(); arrivals++) {
        stage.arrive();
        Await.pause(Duration.ofMillis(scenario.gap()));
        if (arrivals > bound && stage.sent.get() == sentInOutage) {
          broken.add("a server that has recovered is tried again");
        } else if (System.nanoTime() - start > Duration.ofMinutes(1).toNanos()) {
          broken.add("calls succeed again");
        }
      }
    }
    return describe(broken, scenario, stage.exchanges);
  }

  private static List<String> describe(List<String> broken, Scenario scenario, Object evidence) {
    return broken.stream()
        .map(invariant -> "BROKEN: " + invariant + "\n  " + scenario + "\n  " + evidence)
        .toList();
  }
}
