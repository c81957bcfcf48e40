/** Turns JSON into records, beans, collections and scalars, and back, by reflection. */
@NullMarked
package dev.loomfetch.json.bind;

import org.jspecify.annotations.NullMarked;
