package dev.loomfetch.transport.jetty;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicReference;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * The plain text of an HTTP/1.1 connection, as Jetty reads and writes it.
 *
 * <p>It passes each head through a {@link HeadNormalizer}. And it holds back a failure to write a
 * body: a server that answers 413 and closes makes the next write fail while its reply is still in
 * the socket, and Jetty 12.1 would abort the exchange without reading that. The reader soon meets
 * either the reply or the connection's end, and then the failure is reported.
 */
final class Http1EndPoint extends ForwardingEndPoint {
  private final AtomicReference<@Nullable Runnable> heldFailure = new AtomicReference<>();
  private volatile boolean holdsFailures;
  private volatile boolean headIsNext;

  // Jetty runs one fill at a time.
  private final HeadNormalizer normalizer;
  private String carried = "";

  Http1EndPoint(EndPoint inner, int maxHeaderBytes) {
    super(inner);
    normalizer = new HeadNormalizer(maxHeaderBytes);
  }

  /** Called before each request is written. */
  void expectReply(boolean requestHasBody) {
    headIsNext = true;
    holdsFailures = requestHasBody;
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

  @Override
  public void write(Callback callback, ByteBuffer... buffers) {
    super.write(
        holdsFailures
            ? Callback.from(
                callback.getInvocationType(),
                callback::succeeded,
                cause -> hold(() -> callback.failed(cause)))
            : callback,
        buffers);
  }

  private void hold(Runnable report) {
    heldFailure.set(report);
    if (!holdsFailures || !isOpen()) {
      reportWriteFailures();
    }
  }

  /** Stops holding failures back, since no reply is left to wait for. */
  void reportWriteFailures() {
    holdsFailures = false;
    Runnable report = heldFailure.getAndSet(null);
    if (report != null) {
      report.run();
    }
  }

  @Override
  public Callback cancelWrite(Throwable cause) {
    reportWriteFailures();
    return super.cancelWrite(cause);
  }

  @Override
  public void close(@Nullable Throwable cause) {
    super.close(cause);
    reportWriteFailures();
  }
}
