/** Meters and observations for Micrometer, which the application requires itself. */
module dev.loomfetch.micrometer {
  requires transitive dev.loomfetch.engine;
  requires static micrometer.commons;
  requires static micrometer.core;
  requires static micrometer.observation;

  exports dev.loomfetch.micrometer;
}
