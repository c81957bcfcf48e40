/** Decoders for the content codings br and zstd. The client finds them; nothing is exported. */
@SuppressWarnings("requires-automatic") // Google's Brotli decoder has no module descriptor.
module dev.loomfetch.compression {
  requires dev.loomfetch;
  requires com.github.luben.zstd_jni;
  requires dec;

  provides dev.loomfetch.spi.ContentDecoder with
      dev.loomfetch.compression.BrotliDecoder,
      dev.loomfetch.compression.ZstdDecoder;
}
