package dev.loomfetch.properties;

import dev.loomfetch.FetchException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.Provide;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.lifecycle.AddLifecycleHook;
import net.jqwik.api.lifecycle.AroundPropertyHook;
import net.jqwik.api.lifecycle.PropagationMode;
import net.jqwik.api.lifecycle.PropertyAttributes;
import net.jqwik.api.lifecycle.PropertyExecutionResult;
import net.jqwik.api.lifecycle.PropertyExecutor;
import net.jqwik.api.lifecycle.PropertyLifecycleContext;
import net.jqwik.api.statistics.Statistics;
import net.jqwik.api.statistics.StatisticsReport;

/**
 * Plays generated scenarios and holds each call to the {@link Invariants}. A try is a batch whose
 * scenarios run at once, since each mostly waits. Nothing is shrunk: a smaller scenario would race
 * differently, and a failure shows the one call that broke.
 *
 * <p>{@code -Dproperties.times=N} makes N times as many tries, and {@code -Dproperties.seed=S}
 * generates other scenarios.
 */
@PropertyDefaults(shrinking = ShrinkingMode.OFF)
@StatisticsReport(onFailureOnly = true)
@AddLifecycleHook(
    value = CallPropertiesTest.SeedAndLength.class,
    propagateTo = PropagationMode.ALL_DESCENDANTS)
class CallPropertiesTest {
  /** Its text is short, because jqwik prints the sample of a failed try. */
  record Batch(List<Scenario> scenarios) {
    @Override
    public String toString() {
      return scenarios.size() + " scenarios";
    }
  }

  @Property(tries = 8)
  void invariantsHoldOverAScriptedHandler(@ForAll("many") Batch batch) throws Exception {
    play(batch, new ScriptedWire());
    Statistics.coverage(
        checker ->
            Stream.of("NETWORK", "FRESH_CACHE", "aborted", "timeout.call", "network.io")
                .forEach(outcome -> checker.check(outcome).count(count -> count > 0)));
  }

  @Property(tries = 1)
  void invariantsHoldOnJdk(@ForAll("few") Batch batch) throws Exception {
    playOverSockets(batch, "jdk");
  }

  @Property(tries = 1)
  void invariantsHoldOnJetty(@ForAll("few") Batch batch) throws Exception {
    playOverSockets(batch, "jetty");
  }

  @Property(tries = 1)
  void invariantsHoldOnApache(@ForAll("few") Batch batch) throws Exception {
    playOverSockets(batch, "apache");
  }

  @Provide
  Arbitrary<Batch> many() {
    return batches(150, 1);
  }

  @Provide
  Arbitrary<Batch> few() {
    return batches(40, 3);
  }

  private static Arbitrary<Batch> batches(int size, int pace) {
    return Arbitraries.randomValue(
        random ->
            new Batch(Stream.generate(() -> Scenario.random(random, pace)).limit(size).toList()));
  }

  private static void playOverSockets(Batch batch, String transport) throws Exception {
    try (SocketWire wire = new SocketWire(transport)) {
      play(batch, wire);
    }
  }

  private static void play(Batch batch, Wire wire) throws Exception {
    List<Run> runs = new ArrayList<>();
    List<Future<List<String>>> results = new ArrayList<>();
    try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      for (Scenario scenario : batch.scenarios()) {
        Run run = new Run(scenario, wire);
        runs.add(run);
        results.add(threads.submit(run::play));
      }
    }
    Map<String, String> firstOfEachKind = new TreeMap<>();
    for (Future<List<String>> result : results) {
      result.get().forEach(broken -> firstOfEachKind.putIfAbsent(broken.split("\n", 2)[0], broken));
    }
    if (!firstOfEachKind.isEmpty()) {
      throw new AssertionError("\n" + String.join("\n", firstOfEachKind.values()));
    }
    for (Run run : runs) {
      for (Caller caller : run.callers.values()) {
        Statistics.collect(
            caller.failure instanceof FetchException failure
                ? failure.code()
                : caller.response.source().name());
      }
    }
  }

  static final class SeedAndLength implements AroundPropertyHook {
    @Override
    public PropertyExecutionResult aroundProperty(
        PropertyLifecycleContext context, PropertyExecutor property) {
      PropertyAttributes attributes = context.attributes();
      attributes.setSeed(System.getProperty("properties.seed", "7"));
      attributes.setTries(
          attributes.tries().orElseThrow() * Integer.getInteger("properties.times", 1));
      return property.execute();
    }
  }
}
