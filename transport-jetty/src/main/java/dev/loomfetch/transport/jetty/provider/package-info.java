/** What the service loader needs. It is not exported and not part of the API. */
@NullMarked
package dev.loomfetch.transport.jetty.provider;

import org.jspecify.annotations.NullMarked;
