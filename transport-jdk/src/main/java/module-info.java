/** Loomfetch's transport on the JDK's own HTTP client. */
module dev.loomfetch.transport.jdk {
  requires transitive dev.loomfetch;
  requires transitive java.net.http;

  exports dev.loomfetch.transport.jdk;

  provides dev.loomfetch.spi.FetchHandlerProvider with
      dev.loomfetch.transport.jdk.provider.JdkProvider;
}
