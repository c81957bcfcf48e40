/** The default JSON codec, which joins {@code syntax}, {@code bind} and {@code compiled}. */
@NullMarked
package dev.loomfetch.json;

import org.jspecify.annotations.NullMarked;
