/** The Spring Boot auto-configuration. It is used through properties and beans, and is no API. */
@NullMarked
package dev.loomfetch.spring.boot;

import org.jspecify.annotations.NullMarked;
