package dev.loomfetch.plugin;

import static dev.loomfetch.plugin.GatedOrigin.BASE;
import static dev.loomfetch.plugin.GatedOrigin.reply;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.loomfetch.client.FetchClient;
import java.time.Duration;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CacheInMemoryTest extends CacheRules {
  @Override
  Cache.Builder withBackend(Cache.Builder builder) {
    return builder;
  }

  @Test
  void entriesAreBounded() {
    use(Cache.builder().maxEntries(10));
    IntStream.range(0, 100).forEach(i -> get("/a/" + i));
    assertThat(cache.stats().size()).isEqualTo(10);
    assertThat(cache.stats().evictions()).isEqualTo(90);
    cache.invalidatePrefix(BASE + "/a");
    assertThat(cache.stats().size()).isZero();
  }

  @Test
  void bytesAreBounded() {
    use(Cache.builder().maxBytes(100_000));
    origin.answer = (request, number) -> reply(200, "x".repeat(number == 1 ? 100_001 : 10_000));
    get("/huge");
    assertThat(cache.stats().writes()).isZero();
    IntStream.range(0, 100).forEach(i -> get("/a/" + i));
    assertThat(cache.stats().size()).isEqualTo(9);
  }

  @Test
  void theLargestSettingsWork() {
    Duration forever = Duration.ofSeconds(Long.MAX_VALUE);
    use(
        Cache.builder()
            .maxBytes(Long.MAX_VALUE)
            .maxEntries(Integer.MAX_VALUE)
            .ttl(forever)
            .staleIfError(forever));
    get("/a");
    assertThat(get("/a")).isEqualTo("#1");
  }

  @Test
  void invalidationSurvivesGarbageCollection() {
    use(Cache.builder());
    get("/a/b/c");
    System.gc();
    client.put("/a").send();
    assertThat(get("/a/b/c")).isEqualTo("#3");
  }

  @Test
  void badSettingsNameThemselves() {
    Duration negative = Duration.ofSeconds(-1);
    Map.<String, Runnable>of(
            "ttl", () -> Cache.ttl(negative),
            "Cache.TTL", () -> FetchClient.builder().attribute(Cache.TTL, negative),
            "staleWhileRevalidate", () -> Cache.builder().staleWhileRevalidate(negative),
            "staleIfError", () -> Cache.builder().staleIfError(negative),
            "maxEntries", () -> Cache.builder().maxEntries(0),
            "maxBytes", () -> Cache.builder().maxBytes(0),
            "storeTimeout", () -> Cache.builder().storeTimeout(Duration.ZERO),
            "methods", () -> Cache.builder().methods("GET, POST"),
            "URL", () -> Cache.ttl(MINUTE).invalidate("/relative"))
        .forEach(
            (name, bad) ->
                assertThatIllegalArgumentException()
                    .isThrownBy(bad::run)
                    .withMessageContaining(name));
  }
}
