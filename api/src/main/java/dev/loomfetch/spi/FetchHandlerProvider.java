package dev.loomfetch.spi;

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
}
