package dev.loomfetch.plugin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Properties;
import org.junit.jupiter.api.Test;

class HttpCacheInStoreTest extends HttpCacheRules {
  private final MapStore store = new MapStore();

  @Override
  Cache.Builder withBackend(Cache.Builder builder) {
    return builder.store(store).storeTimeout(Duration.ofSeconds(20));
  }

  @Test
  void bothKindsOfCacheShareInvalidationsButNoEntries() {
    answer(200, "Cache-Control: max-age=60");
    try (FetchClient other = origin.client(timed(withBackend(Cache.builder())).build())) {
      get();
      assertThat(other.get("/a").text()).isEqualTo("#2");
      assertThat(get().text()).isEqualTo("#1");
      other.put("/a").send();
      assertThat(get().text()).isEqualTo("#4");
      other.get("/a").send();
      client.put("/a").send();
      assertThat(other.get("/a").text()).isEqualTo("#7");
    }
  }

  @Test
  void stampsOutliveTheEntry() {
    answer(200, "Cache-Control: max-age=86400 + ETag: \"v1\"");
    get();
    assertThat(store.keys("e:")).extracting(store.ttls::get).containsExactly(Duration.ofDays(8));
    assertThat(store.keys("s:"))
        .extracting(store.ttls::get)
        .containsOnly(Duration.ofDays(8).plusMinutes(1));
  }

  @Test
  void statsSayWhatTheStoreDoesNotTell() {
    answer(200, "Cache-Control: max-age=60");
    get();
    assertThat(cache.stats().size()).isEqualTo(Cache.Stats.UNKNOWN);
    assertThat(cache.stats()).asString().contains("writes=1 evictions=unknown size=unknown");
  }

  /** Every later release must read the fixture. Never regenerate it. */
  @Test
  void entriesOfFormatTwoAreRead() throws IOException {
    Properties fixture = new Properties();
    try (InputStream in = getClass().getResourceAsStream("format-2.properties")) {
      fixture.load(in);
    }
    for (String key : fixture.stringPropertyNames()) {
      store.put(key, HexFormat.of().parseHex(fixture.getProperty(key)), Duration.ofHours(1));
    }
    answer(304, "");
    pass(10);
    Response hit = get("Authorization: Bearer fixture + Accept-Language: NB");
    assertThat(hit.text()).isEqualTo("blåbær");
    assertThat(hit.header("Age")).hasValue("40");
    assertThat(client.get("/gone").send().status()).isEqualTo(410);
    assertThat(client.get("/big").header("Range", "bytes=0-1").bytes()).containsExactly(0, -1);
    assertThat(origin.count()).isZero();
    pass(60);
    assertThat(get("Authorization: Bearer fixture + Accept-Language: NB").wasRevalidated())
        .isTrue();
  }
}
