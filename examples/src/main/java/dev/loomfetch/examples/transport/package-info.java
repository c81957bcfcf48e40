/** A small HTTP/1.1 transport on plain sockets, written against the published API alone. */
@NullMarked
package dev.loomfetch.examples.transport;

import org.jspecify.annotations.NullMarked;
