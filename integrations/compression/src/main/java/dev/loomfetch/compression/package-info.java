/** Decoders for the content codings br and zstd. */
@NullMarked
package dev.loomfetch.compression;

import org.jspecify.annotations.NullMarked;
