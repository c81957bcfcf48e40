/** What several built-in plugins share. Each feature has a package of its own below this one. */
@NullMarked
package dev.loomfetch.plugin.internal;

import org.jspecify.annotations.NullMarked;
