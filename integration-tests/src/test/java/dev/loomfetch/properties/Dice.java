package dev.loomfetch.properties;

import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The random choices from which scenarios are made. */
public record Dice(Random random) {
  /** Returns from one to {@code most} things. */
  public <T> List<T> several(int most, Supplier<T> maker) {
    return Stream.generate(maker).limit(1L + random.nextInt(most)).toList();
  }

  public boolean oneIn(int count) {
    return random.nextInt(count) == 0;
  }

  @SafeVarargs
  public final <T> T of(T... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
