package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.plugin.Dedupe;
import dev.loomfetch.plugin.TokenAuth;
import java.time.Duration;
import java.util.Map;
import java.util.function.Supplier;

/** The code of {@code docs/caching-and-auth.md}. */
final class CachingAndAuthPage {
  private CachingAndAuthPage() {}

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
    return api;
  }

  static FetchClient tokens(FetchClient login, String secret) {
    record Grant(String token) {}
    Supplier<String> storedToken = () -> ""; // none at first: the first 401 logs in
    Supplier<String> logIn =
        () -> login.post("/token").formBody(Map.of("secret", secret)).json(Grant.class).token();
    TokenAuth auth =
        TokenAuth.builder(storedToken, logIn)
            .onAuthFailure(failure -> System.err.println("Cannot log in: " + failure))
            .build();
    return FetchClient.builder().baseUrl("https://api.example.com/v1").plugin(auth).build();
  }
}
