package dev.loomfetch.transport.jetty;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.util.BufferUtil;

/**
 * The plain text of an HTTP/1.1 connection, with each head passed through a {@link HeadNormalizer}.
 */
final class Http1EndPoint extends ForwardingEndPoint {
  private volatile boolean headIsNext;

  // Jetty runs one fill at a time.
  private final HeadNormalizer normalizer;
  private String carried = "";

  Http1EndPoint(EndPoint inner, int maxHeaderBytes) {
    super(inner);
    normalizer = new HeadNormalizer(maxHeaderBytes);
  }

  /** Called before each request is written. */
  void expectReply() {
    headIsNext = true;
  }

  @Override
  public int fill(ByteBuffer buffer) throws IOException {
    int before = buffer.remaining();
    while (true) {
      if (!carried.isEmpty()) {
        BufferUtil.append(buffer, carried.getBytes(US_ASCII));
      }
      int count = super.fill(buffer);
      if (count <= 0) {
        buffer.limit(buffer.position() + before);
        return count;
      }
      if (headIsNext) {
        headIsNext = false;
        normalizer.expectHead();
      }
      carried = normalizer.rewrite(buffer, buffer.position() + before);
      if (buffer.remaining() > before) {
        return buffer.remaining() - before;
      }
    }
  }
}
