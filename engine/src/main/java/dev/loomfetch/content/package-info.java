/** Reads and writes bodies: JSON replies, lines, server-sent events, forms and downloads. */
@NullMarked
package dev.loomfetch.content;

import org.jspecify.annotations.NullMarked;
