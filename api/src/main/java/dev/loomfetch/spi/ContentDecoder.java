package dev.loomfetch.spi;

import java.io.IOException;
import java.io.InputStream;

/**
 * Undoes a content coding (RFC 9110, section 8.4.1) other than gzip and deflate, which are built
 * in. The client finds decoders with {@link java.util.ServiceLoader}, and offers their codings in
 * {@code Accept-Encoding}. One whose constructor fails is logged and not offered.
 *
 * <p>The client applies its size limits and timeouts to what a decoder reads and gives. A decoder
 * must bound its own working memory, whatever the input asks for.
 */
public interface ContentDecoder {
  /** Returns the coding's name in lower case, such as {@code br}. */
  String coding();

  /**
   * Returns the decoded bytes of {@code coded}, which is not empty. Corrupt or truncated input is
   * an {@link IOException} from this method or from a read. The client closes the result once, and
   * never during a read.
   */
  InputStream decode(InputStream coded) throws IOException;

  /**
   * Returns whether a read gives what has arrived without waiting for more. If it does not, the
   * coding is not offered for a streamed reply, whose events it would hold back.
   */
  default boolean isIncremental() {
    return false;
  }
}
