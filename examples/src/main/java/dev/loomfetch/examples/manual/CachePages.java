package dev.loomfetch.examples.manual;

import dev.loomfetch.Response;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/**
 * The code of {@code cache.md}, {@code http-cache.md}, {@code cache-keys.md} and {@code dedupe.md}.
 */
final class CachePages {
  private CachePages() {}

  static FetchClient dedupe() {
    FetchClient api =
        FetchClient.builder().baseUrl("https://api.example.com/v1").plugin(Dedupe.create()).build();
    api.get("/lottery").withoutPlugin(Dedupe.NAME).send();
    return api;
  }

  static FetchClient cache() {
    Cache cache =
        Cache.builder()
            .ttl(Duration.ofSeconds(30))
            .staleWhileRevalidate(Duration.ofMinutes(5))
            .staleIfError(Duration.ofHours(1))
            .build();
    FetchClient api =
        FetchClient.builder().baseUrl("https://api.example.com/v1").plugin(cache).build();

    api.get("/countries").attribute(Cache.TTL, Duration.ofDays(1)).send();
    api.get("/users/42").attribute(Cache.MODE, Cache.Mode.REFRESH).send();
    cache.invalidatePrefix("https://api.example.com/v1/users");

    api.post("/users/search").attribute(Cache.INVALIDATE_ON_WRITE, false).send();
    return api;
  }

  static Cache onDisk() {
    Path folder = Path.of(System.getProperty("user.home"), ".cache", "my-tool");
    return Cache.builder().http().directory(folder, 100L << 20).build();
  }

  static List<Boolean> http() {
    FetchClient api =
        FetchClient.builder().baseUrl("https://api.example.com/v1").plugin(Cache.http()).build();

    Response user = api.get("/users/42").send();
    boolean savedTheBody = user.source() != Response.Source.NETWORK;
    boolean askedTheServer = user.source() == Response.Source.NETWORK || user.wasRevalidated();

    api.get("/prices").header("Cache-Control", "max-age=5").send();
    api.get("/prices").header("Cache-Control", "only-if-cached, max-stale").send();
    return List.of(savedTheBody, askedTheServer);
  }

  static void keys(FetchClient api) {
    Cache.builder().ignoreHeaders("X-Sent-At").build();
    Cache.builder().key(request -> request.url().path()).build();

    api.get("/me").user("ann").send();
  }
}
