/** Meters and observations for calls, attempts and plugins. */
@NullMarked
package dev.loomfetch.micrometer;

import org.jspecify.annotations.NullMarked;
