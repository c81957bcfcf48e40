/** Checks and walks JSON text (RFC 8259). It knows nothing of Java types. */
@NullMarked
package dev.loomfetch.json.syntax;

import org.jspecify.annotations.NullMarked;
