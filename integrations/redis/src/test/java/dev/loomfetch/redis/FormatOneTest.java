package dev.loomfetch.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loomfetch.RequestBody;
import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Cache;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Every later release must read what {@code format-1.properties} holds. Never regenerate the file:
 * a new format gets a file of its own.
 */
class FormatOneTest {
  @Test
  void entriesOfFormatOneAreRead(@TempDir Path folder) throws IOException {
    Properties fixture = new Properties();
    try (InputStream in = FormatOneTest.class.getResourceAsStream("format-1.properties")) {
      fixture.load(in);
    }
    try (RedisServer redis = new RedisServer(folder)) {
      RedisCacheStore store = RedisCacheStore.of(redis.url());
      for (String key : fixture.stringPropertyNames()) {
        store.put(key, HexFormat.of().parseHex(fixture.getProperty(key)), Duration.ofHours(1));
      }
      Cache cache =
          Cache.builder()
              .store(store)
              .storeTimeout(Duration.ofSeconds(20))
              .methods("GET", "POST")
              .ttl(Duration.ofDays(36_500))
              .build();
      try (FetchClient client =
          FetchClient.builder()
              .fetchHandler((request, signal) -> Response.of(404, new byte[0]))
              .plugin(cache)
              .build()) {
        Response user =
            client
                .get("https://api.example.com/v1/users/42?fields=name")
                .bearerAuth("fixture")
                .send();
        assertThat(user.source()).isEqualTo(Response.Source.FRESH_CACHE);
        assertThat(user.text()).isEqualTo("{\"name\":\"Zoë\"}");
        assertThat(user.protocol()).isEqualTo("HTTP/2");
        assertThat(user.headers().all("Link")).containsExactly("</a>", "</b>");

        Response moved = client.get("https://api.example.com/old").send();
        assertThat(moved.url().href()).isEqualTo("https://files.example.com/new?sig=1");
        assertThat(moved.bytes()).containsExactly(0, -1);

        Response search =
            client
                .post("https://api.example.com/search")
                .body(RequestBody.of("q", "text/plain"))
                .send();
        assertThat(search.status()).isEqualTo(204);

        client.put("https://api.example.com/v1/users").send();
        assertThat(client.get(user.url().href()).bearerAuth("fixture").send().status())
            .isEqualTo(404);
      }
    }
  }
}
