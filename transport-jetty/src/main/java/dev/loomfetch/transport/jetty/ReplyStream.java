package dev.loomfetch.transport.jetty;

import dev.loomfetch.AbortedException;
import java.io.EOFException;
import java.io.InputStream;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.util.thread.Invocable;

/**
 * A streamed body. It holds the chunk that is being read and at most one more. Jetty's source is
 * read only from its demand callback, which Jetty never runs alongside an abort.
 */
final class ReplyStream extends InputStream implements Invocable.Task {
  private static final Content.Chunk END = Content.Chunk.from(new EOFException());

  private final Exchange exchange;
  private final Content.Source source;
  private final long declared;
  private final BlockingQueue<Content.Chunk> chunks = new LinkedBlockingQueue<>();
  private long received;
  private volatile boolean finished;

  // The monitor settles copying from the chunk against giving its buffer back to Jetty's pool.
  private Content.Chunk current = Content.Chunk.EMPTY;

  ReplyStream(Exchange exchange, Content.Source source, long declared) {
    this.exchange = exchange;
    this.source = source;
    this.declared = declared;
  }

  @Override
  public void run() {
    Content.Chunk chunk = source.read();
    if (chunk == null) {
      source.demand(this);
    } else if (Content.Chunk.isFailure(chunk)) {
      source.fail(chunk.getFailure());
    } else {
      chunks.add(chunk);
    }
  }

  @Override
  public InvocationType getInvocationType() {
    return InvocationType.NON_BLOCKING;
  }

  /** Marks the end, which comes once the connection is back in the pool. */
  void end() {
    chunks.add(END);
  }

  void discard() {
    replace(Content.Chunk.EMPTY);
    for (Content.Chunk chunk = chunks.poll(); chunk != null; chunk = chunks.poll()) {
      chunk.release();
    }
    end();
  }

  private synchronized void replace(Content.Chunk next) {
    current.release();
    current = next;
  }

  private synchronized int copy(byte[] buffer, int offset, int length) {
    return current.get(buffer, offset, length);
  }

  @Override
  public int read() {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] buffer, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, buffer.length);
    while (!finished && length > 0) {
      exchange.throwIfFailed();
      int count = copy(buffer, offset, length);
      if (count > 0) {
        return count;
      }
      take();
    }
    return length == 0 ? 0 : -1;
  }

  private void take() {
    replace(Content.Chunk.EMPTY);
    Content.Chunk next;
    try {
      next = chunks.take();
    } catch (InterruptedException e) {
      exchange.fail(new AbortedException("interrupt"));
      Thread.currentThread().interrupt();
      return;
    }
    if (next != END) {
      received += next.remaining();
      boolean last = next.isLast();
      replace(next);
      if (!last) {
        source.demand(this);
      }
      return;
    }
    if (declared >= 0 && received != declared) {
      exchange.fail(Failures.ofExchange(new EOFException("The body is not of its Content-Length")));
    }
    exchange.throwIfFailed();
    finished = true;
    exchange.end();
  }

  @Override
  public synchronized int available() {
    return current.remaining();
  }

  @Override
  public void close() {
    if (!finished) {
      exchange.fail(new AbortedException("close"));
    }
  }
}
