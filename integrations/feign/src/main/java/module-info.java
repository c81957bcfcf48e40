/** Runs Feign's annotated interfaces on a Loomfetch client. */
module dev.loomfetch.feign {
  requires transitive dev.loomfetch.engine;
  requires transitive feign.core;
  requires static dev.loomfetch.micrometer;

  exports dev.loomfetch.feign;
}
