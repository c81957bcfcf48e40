package dev.loomfetch.spi;

import java.util.Set;

/**
 * Makes a transport that a client can find by name. A transport's jar registers one for {@link
 * java.util.ServiceLoader}, in {@code META-INF/services} and in its module declaration.
 */
public interface FetchHandlerProvider {
  /** Returns the name that {@code transport(name)} selects, in lower case. */
  String name();

  /**
   * Returns a new handler, which the caller closes.
   *
   * @throws IllegalArgumentException naming a setting that this transport cannot honour
   */
  FetchHandler create(TransportSettings settings);

  /**
   * Returns the further duties that its handlers fulfil; by default none. A client whose settings
   * {@linkplain TransportSettings#requiredFeatures() require} another one is not built.
   */
  default Set<TransportSettings.Feature> features() {
    return Set.of();
  }
}
