/** A cache store that a fleet shares through Redis. */
@NullMarked
package dev.loomfetch.redis;

import org.jspecify.annotations.NullMarked;
