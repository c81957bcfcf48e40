/** Loopback servers that misbehave on request. They serve the kit and are not part of its API. */
@NullMarked
package dev.loomfetch.conformance.server;

import org.jspecify.annotations.NullMarked;
