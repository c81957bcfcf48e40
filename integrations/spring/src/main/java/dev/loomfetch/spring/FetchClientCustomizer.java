package dev.loomfetch.spring;

import dev.loomfetch.client.FetchClient;

/**
 * A bean that changes the clients which Spring Boot builds. Customizers run in their order, after
 * the properties and the other beans have been applied. One that throws stops the start.
 *
 * {@snippet :
 * @Bean
 * FetchClientCustomizer limitUsers() {
 *   return (name, builder) -> {
 *     if (name.equals("users")) {
 *       builder.plugin(RateLimit.of(100, Duration.ofSeconds(1)));
 *     }
 *   };
 * }
 * }
 */
@FunctionalInterface
public interface FetchClientCustomizer {
  /** Changes the client of this name, which is {@code default} if the properties name none. */
  void customize(String name, FetchClient.Builder builder);
}
