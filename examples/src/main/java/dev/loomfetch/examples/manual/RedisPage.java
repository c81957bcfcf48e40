package dev.loomfetch.examples.manual;

import dev.loomfetch.client.FetchClient;
import dev.loomfetch.plugin.Cache;
import dev.loomfetch.redis.RedisCacheStore;
import java.time.Duration;

/** The code of {@code docs/integrations/redis.md}. */
final class RedisPage {
  private RedisPage() {}

  static FetchClient sharedCache() {
    RedisCacheStore store =
        RedisCacheStore.builder("redis://localhost:6379").prefix("billing:http:").build();
    return FetchClient.builder()
        .baseUrl("https://api.example.com/v1")
        .plugin(Cache.builder().ttl(Duration.ofMinutes(5)).store(store).build())
        .build();
  }
}
