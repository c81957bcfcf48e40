/** Loomfetch's values, failures, plugin interface and SPI. */
module dev.loomfetch {
  requires static transitive org.jspecify;

  exports dev.loomfetch;
  exports dev.loomfetch.spi;
}
