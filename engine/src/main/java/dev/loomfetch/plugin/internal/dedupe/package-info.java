/** How equal calls share one exchange. */
@NullMarked
package dev.loomfetch.plugin.internal.dedupe;

import org.jspecify.annotations.NullMarked;
