/** Small whole programs, as a user of the library would write them. */
@NullMarked
package dev.loomfetch.examples.programs;

import org.jspecify.annotations.NullMarked;
