package dev.loomfetch.spring.boot;

import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.context.annotation.Import;

/** Builds clients from the {@code loomfetch.*} properties. */
@AutoConfiguration
@Import(ClientBeans.class)
public final class FetchAutoConfiguration {
  FetchAutoConfiguration() {}
}
