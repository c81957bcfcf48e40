/** Loomfetch's transport on Jetty's HTTP client. */
module dev.loomfetch.transport.jetty {
  requires transitive dev.loomfetch;
  requires dev.loomfetch.transport.support;
  requires transitive org.eclipse.jetty.client;
  requires org.eclipse.jetty.alpn.java.client;
  requires org.eclipse.jetty.http2.client.transport;

  exports dev.loomfetch.transport.jetty;

  provides dev.loomfetch.spi.FetchHandlerProvider with
      dev.loomfetch.transport.jetty.provider.JettyProvider;
}
