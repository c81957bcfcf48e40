/** The transport on {@code java.net.http}, which a client uses unless it finds another. */
@NullMarked
package dev.loomfetch.transport.jdk;

import org.jspecify.annotations.NullMarked;
