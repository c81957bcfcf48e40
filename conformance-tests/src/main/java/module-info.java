/**
 * The conformance kit: extend {@code TransportConformance} to check a transport. It finds WireMock
 * on the class path, because WireMock's jar holds a copy of JSpecify's package and so cannot be a
 * module beside it.
 */
module dev.loomfetch.conformance {
  requires transitive dev.loomfetch;
  requires transitive org.junit.jupiter.api;
  requires dev.loomfetch.engine;
  requires org.bouncycastle.pkix;
  requires org.bouncycastle.provider;

  exports dev.loomfetch.conformance;

  opens dev.loomfetch.conformance to
      org.junit.platform.commons;
}
