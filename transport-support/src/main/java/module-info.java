/** How the Jetty and Apache transports open connections. It is no API. */
@SuppressWarnings("module") // The transports are compiled later.
module dev.loomfetch.transport.support {
  requires transitive dev.loomfetch;

  exports dev.loomfetch.transport.support to
      dev.loomfetch.transport.apache,
      dev.loomfetch.transport.jetty;
}
