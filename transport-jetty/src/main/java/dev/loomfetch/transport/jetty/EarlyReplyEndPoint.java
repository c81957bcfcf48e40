package dev.loomfetch.transport.jetty;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import org.eclipse.jetty.io.ManagedSelector;
import org.eclipse.jetty.io.SocketChannelEndPoint;
import org.eclipse.jetty.io.ssl.SslConnection;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.thread.Invocable;
import org.eclipse.jetty.util.thread.Scheduler;

/**
 * A socket that can hold back a failure to write.
 *
 * <p>A server that answers 413 and closes makes the upload's next write fail while its reply is
 * still in the socket, and Jetty 12.1 would abort the exchange without reading that. So the write
 * is left pending, as if the socket were full. The reader soon meets the reply or the connection's
 * end, and closing the connection fails the write.
 */
class EarlyReplyEndPoint extends SocketChannelEndPoint {
  private final ManagedSelector managed;
  private volatile boolean awaitingReply;
  private volatile boolean broken;

  EarlyReplyEndPoint(
      SocketChannel channel, ManagedSelector selector, SelectionKey key, Scheduler scheduler) {
    super(channel, selector, key, scheduler);
    managed = selector;
  }

  /** Has this socket's selector run a task that does not block. */
  void runOnSelector(Runnable task) {
    managed.submit(selector -> task.run());
  }

  /** Called before a request with a body is written. */
  void holdWriteFailures() {
    awaitingReply = true;
  }

  /** Called once the reply is whole. A write that was held is tried again, and fails. */
  void reportWriteFailures() {
    awaitingReply = false;
    if (broken) {
      super.onIncompleteFlush();
    }
  }

  @Override
  public boolean flush(ByteBuffer... buffers) throws IOException {
    try {
      return super.flush(buffers);
    } catch (IOException e) {
      broken = true;
      if (awaitingReply && isOpen()) {
        return false;
      }
      throw e;
    }
  }

  /** A broken socket is always ready for writing, so asking the selector would spin. */
  @Override
  protected void onIncompleteFlush() {
    if (awaitingReply
        && getConnection() instanceof SslConnection tls
        && tls.getSslEndPoint().isFillInterested()) {
      // With output left over, Jetty 12.1.15 puts off asking to read until that is written.
      tryFillInterested(
          Callback.from(
              Invocable.InvocationType.NON_BLOCKING, tls::onFillable, tls::onFillInterestedFailed));
    }
    if (!broken || !awaitingReply) {
      super.onIncompleteFlush();
    }
  }
}
