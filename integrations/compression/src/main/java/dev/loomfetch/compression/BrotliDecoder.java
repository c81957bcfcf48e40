package dev.loomfetch.compression;

import dev.loomfetch.spi.ContentDecoder;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.brotli.dec.BrotliInputStream;

/**
 * Undoes {@code br} (RFC 7932) with Google's decoder, in plain Java. The format itself bounds the
 * window at 16 MiB. The decoder waits for 4 KiB of input at a time, so it is not incremental.
 */
public final class BrotliDecoder implements ContentDecoder {
  /** For {@link java.util.ServiceLoader}. */
  public BrotliDecoder() {}

  @Override
  public String coding() {
    return "br";
  }

  @Override
  public InputStream decode(InputStream coded) throws IOException {
    return new FilterInputStream(new BrotliInputStream(coded)) {
      @Override
      public int read(byte[] buffer, int offset, int length) throws IOException {
        try {
          return in.read(buffer, offset, length);
        } catch (IndexOutOfBoundsException | IllegalStateException e) {
          // Version 0.1.2 does not check every index that it takes from corrupt input.
          throw new IOException("The Brotli data is corrupt", e);
        }
      }
    };
  }
}
