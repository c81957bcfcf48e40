package dev.example;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.loomfetch.client.FetchClient;
import dev.loomfetch.feign.FetchCapability;
import dev.loomfetch.jackson.Jackson2Codec;
import dev.loomfetch.micrometer.FetchMetrics;
import dev.loomfetch.redis.RedisCacheStore;
import dev.loomfetch.spring.FetchRequestFactory;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;

/** Checks that each adapter names the version that it needs, and the one that it found. */
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    try (FetchClient api = FetchClient.builder().build()) {
      refused("6.2", "6.1.21", () -> FetchRequestFactory.of(api));
      refused("13.0", "12.5", () -> FetchCapability.of(api));
      refused("5.2.0", "5.1.5", () -> RedisCacheStore.of("redis://origin.test"));
      refused("2.16", "2.15.4", () -> Jackson2Codec.of(new ObjectMapper()));
      refused("1.12", "1.11.12", () -> FetchMetrics.of(new SimpleMeterRegistry(), "users"));
    }
    System.out.println("Older versions are refused by name");
  }

  private static void refused(String least, String found, Runnable making) {
    try {
      making.run();
    } catch (IllegalStateException e) {
      if (e.getMessage().endsWith(least + " or later, and found " + found)) {
        return;
      }
      throw e;
    }
    throw new AssertionError(found + " was accepted");
  }
}
