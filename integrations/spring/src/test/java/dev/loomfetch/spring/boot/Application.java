package dev.loomfetch.spring.boot;

import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;

/** A Spring Boot application with nothing of its own, which finds the auto-configuration. */
@EnableAutoConfiguration
class Application {
  private Application() {}

  static SpringApplicationBuilder with(String... properties) {
    return new SpringApplicationBuilder(Application.class)
        .web(WebApplicationType.NONE)
        .bannerMode(Banner.Mode.OFF)
        .registerShutdownHook(false)
        .properties("logging.level.root=off", "loomfetch.transport=jdk")
        .properties("management.metrics.use-global-registry=false")
        .properties(properties);
  }
}
