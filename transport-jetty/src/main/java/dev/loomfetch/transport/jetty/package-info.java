/** The transport on Jetty HttpClient 12. */
@NullMarked
package dev.loomfetch.transport.jetty;

import org.jspecify.annotations.NullMarked;
