/** JSON codecs over the application's own Jackson mapper. */
@NullMarked
package dev.loomfetch.jackson;

import org.jspecify.annotations.NullMarked;
