package dev.loomfetch.socket;

import dev.loomfetch.spi.FetchHandlerProvider;
import java.util.ServiceLoader;

/** The transports on the test class path. */
public final class Providers {
  private Providers() {}

  /** Returns the provider of this name. */
  public static FetchHandlerProvider named(String name) {
    return ServiceLoader.load(FetchHandlerProvider.class, Providers.class.getClassLoader()).stream()
        .map(ServiceLoader.Provider::get)
        .filter(provider -> provider.name().equals(name))
        .findFirst()
        .orElseThrow(() -> new IllegalStateException("No transport is named " + name));
  }
}
