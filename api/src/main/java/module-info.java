/** Loomfetch's values, failures, plugin interface and SPI. */
@SuppressWarnings("module") // The engine is compiled later.
module dev.loomfetch {
  requires static transitive org.jspecify;

  exports dev.loomfetch;
  exports dev.loomfetch.spi;

  // For the two steps by which the engine finishes a response and a failure.
  opens dev.loomfetch to
      dev.loomfetch.engine;
}
