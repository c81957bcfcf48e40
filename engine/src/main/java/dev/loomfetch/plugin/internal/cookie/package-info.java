/** Cookies by RFC 6265: reading them, keeping them, and sending them on each hop. */
@NullMarked
package dev.loomfetch.plugin.internal.cookie;

import org.jspecify.annotations.NullMarked;
