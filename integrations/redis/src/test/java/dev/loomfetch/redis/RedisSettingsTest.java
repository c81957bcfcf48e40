package dev.loomfetch.redis;

import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RedisSettingsTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "cache:6379",
        "http://:hunter2@cache",
        "redis://:hunter2 @cache",
        "redis://:hunter2@cache/one",
        "redis://:hunter2%@cache",
        "redis://:hunter2@cache:70000",
        "redis://cache?password=hunter2"
      })
  void aMalformedUrlIsRefusedWithoutBeingShown(String url) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> RedisCacheStore.builder(url))
        .withMessageStartingWith("url must")
        .withMessageNotContaining("hunter2")
        .withNoCause();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "redis://cache",
        " REDISS://password@cache:6380/\n",
        "redis://[::1]/2",
        "redis://redis_cache"
      })
  void theUsualUrlsAreTaken(String url) {
    org.assertj.core.api.Assertions.assertThatNoException()
        .isThrownBy(() -> RedisCacheStore.builder(url));
  }

  @Test
  void aBlankPrefixIsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> RedisCacheStore.builder("redis://cache").prefix(" "))
        .withMessageContaining("prefix");
  }
}
