/** The parts that can be replaced: the transport, the JSON codec and the cache's store. */
@NullMarked
package dev.loomfetch.spi;

import org.jspecify.annotations.NullMarked;
