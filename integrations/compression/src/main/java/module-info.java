/** Decoders for the content codings br and zstd. The client finds them as services. */
@SuppressWarnings("requires-automatic") // Google's Brotli decoder has no module descriptor.
module dev.loomfetch.compression {
  requires transitive dev.loomfetch;
  requires com.github.luben.zstd_jni;
  requires dec;

  exports dev.loomfetch.compression;

  provides dev.loomfetch.spi.ContentDecoder with
      dev.loomfetch.compression.BrotliDecoder,
      dev.loomfetch.compression.ZstdDecoder;
}
