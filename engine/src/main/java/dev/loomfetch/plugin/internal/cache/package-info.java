/** How the cache reads, stores and invalidates, in memory and in an outside store. */
@NullMarked
package dev.loomfetch.plugin.internal.cache;

import org.jspecify.annotations.NullMarked;
