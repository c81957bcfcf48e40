package dev.loomfetch.feign;

import dev.loomfetch.client.FetchClient;
import feign.Capability;
import feign.Client;
import feign.Retryer;

/**
 * Makes Feign send through a Loomfetch client, and leaves retrying to that client alone.
 *
 * {@snippet :
 * Users users = Feign.builder().addCapability(FetchCapability.of(api)).target(Users.class, url);
 * }
 *
 * <p>It replaces the builder's client and retryer, so add it before a capability that wraps either.
 */
public final class FetchCapability implements Capability {
  private final FetchFeignClient client;

  private FetchCapability(FetchFeignClient client) {
    this.client = client;
  }

  /**
   * Returns the capability for {@code client}, which stays its owner's to close.
   *
   * @throws IllegalStateException if Feign is older than 13.0
   */
  public static FetchCapability of(FetchClient client) {
    return new FetchCapability(FetchFeignClient.withRetries(client));
  }

  @Override
  public Client enrich(Client replaced) {
    return client;
  }

  @Override
  public Retryer enrich(Retryer replaced) {
    return Retryer.NEVER_RETRY;
  }
}
