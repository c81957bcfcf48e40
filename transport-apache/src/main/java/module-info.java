/** Loomfetch's transport on Apache HttpComponents 5. */
@SuppressWarnings({"requires-automatic", "requires-transitive-automatic"})
module dev.loomfetch.transport.apache {
  requires transitive dev.loomfetch;
  requires dev.loomfetch.transport.support;
  // Only wrap needs it. It is resolved whenever it is present, as httpcore5 is automatic too.
  requires static transitive org.apache.httpcomponents.client5.httpclient5;
  requires org.apache.httpcomponents.core5.httpcore5;
  // HttpClient is an automatic module, which cannot ask for its logging API itself.
  requires org.slf4j;

  exports dev.loomfetch.transport.apache;

  provides dev.loomfetch.spi.FetchHandlerProvider with
      dev.loomfetch.transport.apache.provider.ApacheProvider;
}
