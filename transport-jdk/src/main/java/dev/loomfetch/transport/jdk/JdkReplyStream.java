package dev.loomfetch.transport.jdk;

import dev.loomfetch.AbortedException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedTransferQueue;

/** A streamed body. It holds what is being read and at most one delivery more. */
final class JdkReplyStream extends InputStream {
  private static final List<ByteBuffer> END = new ArrayList<>(0);

  private final JdkExchange exchange;
  private final BlockingQueue<List<ByteBuffer>> deliveries = new LinkedTransferQueue<>();
  private Iterator<ByteBuffer> delivery = Collections.emptyIterator();
  private ByteBuffer current = ByteBuffer.allocate(0);
  private volatile boolean finished;

  JdkReplyStream(JdkExchange exchange) {
    this.exchange = exchange;
  }

  void add(List<ByteBuffer> buffers) {
    deliveries.add(buffers);
  }

  void end() {
    deliveries.add(END);
  }

  @Override
  public int read() throws IOException {
    return fill() ? current.get() & 0xff : -1;
  }

  @Override
  public int read(byte[] buffer, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, buffer.length);
    if (length == 0) {
      return 0;
    }
    if (!fill()) {
      return -1;
    }
    int count = Math.min(length, current.remaining());
    current.get(buffer, offset, count);
    return count;
  }

  private boolean fill() throws IOException {
    while (!finished) {
      Throwable failure = exchange.failure();
      if (failure != null) {
        throw failure(failure);
      } else if (current.hasRemaining()) {
        return true;
      } else if (delivery.hasNext()) {
        current = delivery.next();
      } else {
        take();
      }
    }
    return false;
  }

  private static IOException failure(Throwable failure) {
    if (failure instanceof RuntimeException unchecked) {
      throw unchecked;
    }
    return failure instanceof IOException checked ? checked : new IOException(failure);
  }

  private void take() {
    try {
      List<ByteBuffer> next = deliveries.take();
      if (next != END) {
        delivery = next.iterator();
        exchange.demand();
      } else if (exchange.failure() == null) {
        finished = true;
        exchange.end();
      }
    } catch (InterruptedException e) {
      exchange.fail(new AbortedException("interrupt"));
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public int available() {
    return current.remaining();
  }

  @Override
  public void close() {
    if (!finished) {
      exchange.fail(new IOException("The response is closed"));
    }
  }
}
