package dev.loomfetch.properties;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;

/** One try of a property: scenarios that are played at once, since each mostly waits. */
public record Batch<S>(List<S> scenarios) {
  /** Plays one scenario. */
  public interface Player<S> {
    /** Returns a text for each invariant that broke, whose first line names the invariant. */
    List<String> play(S scenario) throws Exception;
  }

  public static <S> Arbitrary<Batch<S>> of(int size, Function<Random, S> scenario) {
    return Arbitraries.randomValue(
        random -> new Batch<>(Stream.generate(() -> scenario.apply(random)).limit(size).toList()));
  }

  /** Plays all scenarios, and fails with one example of each invariant that broke. */
  public void play(Player<S> player) throws Exception {
    List<Future<List<String>>> results = new ArrayList<>();
    try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      scenarios.forEach(scenario -> results.add(threads.submit(() -> player.play(scenario))));
    }
    Map<String, String> firstOfEachKind = new TreeMap<>();
    for (Future<List<String>> result : results) {
      result.get().forEach(broken -> firstOfEachKind.putIfAbsent(broken.split("\n", 2)[0], broken));
    }
    if (!firstOfEachKind.isEmpty()) {
      throw new AssertionError("\n" + String.join("\n", firstOfEachKind.values()));
    }
  }

  /** The text is short, because jqwik prints the sample of a failed try. */
  @Override
  public String toString() {
    return scenarios.size() + " scenarios";
  }
}
