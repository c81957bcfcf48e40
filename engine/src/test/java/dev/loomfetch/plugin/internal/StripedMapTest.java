package dev.loomfetch.plugin.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StripedMapTest {
  private static final List<String> SAME_HASH = List.of("AaAa", "AaBB", "BBAa", "BBBB");

  private final StripedMap<String, Object> map = new StripedMap<>();

  @Test
  void keysWithOneHashCodeStayApart() {
    SAME_HASH.forEach(key -> assertThat(map.putIfAbsent(key, key)).isNull());
    assertThat(map.putIfAbsent("AaBB", "other")).isEqualTo("AaBB");
    map.remove("AaAa", "other");
    map.removeValues("BBAa"::equals);
    assertThat(SAME_HASH.stream().map(map::get)).containsExactly("AaAa", "AaBB", null, "BBBB");
  }

  @Test
  void oneThreadAtATimeHoldsAKey() {
    AtomicIntegerArray holders = new AtomicIntegerArray(SAME_HASH.size());
    IntStream.range(0, 200_000)
        .parallel()
        .forEach(
            i -> {
              int which = i % SAME_HASH.size();
              Object own = new Object();
              if (map.putIfAbsent(SAME_HASH.get(which), own) == null) {
                assertThat(holders.incrementAndGet(which)).isOne();
                assertThat(map.get(SAME_HASH.get(which))).isSameAs(own);
                holders.decrementAndGet(which);
                map.remove(SAME_HASH.get(which), own);
              }
            });
    assertThat(SAME_HASH.stream().map(map::get)).containsOnlyNulls();
  }
}
