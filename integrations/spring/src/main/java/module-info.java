/** A request factory for Spring, and auto-configuration if Spring Boot is present. */
@SuppressWarnings({"requires-automatic", "requires-transitive-automatic"})
module dev.loomfetch.spring {
  requires transitive dev.loomfetch.engine;
  requires transitive spring.web;
  requires dev.loomfetch.jackson;
  requires dev.loomfetch.micrometer;
  requires spring.beans;
  requires spring.core;
  requires static com.fasterxml.jackson.databind;
  requires static micrometer.core;
  requires static micrometer.observation;
  requires static spring.boot;
  requires static spring.boot.actuator;
  requires static spring.boot.autoconfigure;
  requires static spring.boot.health;
  requires static spring.context;
  requires static tools.jackson.databind;

  exports dev.loomfetch.spring;

  // Spring creates the configuration and the properties by reflection, from several modules.
  opens dev.loomfetch.spring.boot;
}
