/** What the cache and dedupe share: which calls are equal, and which paths a write has changed. */
@NullMarked
package dev.loomfetch.plugin.internal.keys;

import org.jspecify.annotations.NullMarked;
