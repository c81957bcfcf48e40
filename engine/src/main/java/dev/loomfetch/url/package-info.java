/** Builds a call's URL from the base URL, a template, and path and query values. */
@NullMarked
package dev.loomfetch.url;

import org.jspecify.annotations.NullMarked;
