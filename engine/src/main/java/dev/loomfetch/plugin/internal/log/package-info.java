/** How {@code Logging} writes a call as text, with its secrets masked. */
@NullMarked
package dev.loomfetch.plugin.internal.log;

import org.jspecify.annotations.NullMarked;
