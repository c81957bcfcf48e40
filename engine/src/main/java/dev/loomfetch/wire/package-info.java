/**
 * The rules of one exchange that need no knowledge of the call: guards, framing, redirects,
 * decompression.
 */
@NullMarked
package dev.loomfetch.wire;

import org.jspecify.annotations.NullMarked;
