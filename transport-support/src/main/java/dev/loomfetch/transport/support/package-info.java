/** What the Jetty and Apache transports share. It is no API, and may change in any release. */
@NullMarked
package dev.loomfetch.transport.support;

import org.jspecify.annotations.NullMarked;
