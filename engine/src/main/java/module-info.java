/** The Loomfetch client, its built-in plugins and its mocks. */
module dev.loomfetch.engine {
  requires transitive dev.loomfetch;
  requires transitive java.net.http;
  requires com.github.benmanes.caffeine;
  requires dsl.json;
  // DSL-JSON registers converters for java.sql types and, as an automatic module, cannot ask.
  requires java.sql;
  requires static jdk.jfr;

  exports dev.loomfetch.client;
  exports dev.loomfetch.mock;
  exports dev.loomfetch.plugin;

  uses dev.loomfetch.spi.ContentDecoder;
  uses dev.loomfetch.spi.FetchHandlerProvider;
}
