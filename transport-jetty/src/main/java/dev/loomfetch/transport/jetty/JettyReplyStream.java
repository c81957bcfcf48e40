package dev.loomfetch.transport.jetty;

import dev.loomfetch.AbortedException;
import java.io.EOFException;
import java.io.InputStream;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedTransferQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.util.thread.Invocable;
import org.jspecify.annotations.Nullable;

/**
 * A streamed body. It holds the chunk that is being read and at most one more, until an HTTP/2
 * reply has arrived in full: then it takes the rest, which Jetty would drop with the connection.
 * Jetty's source is read only from its demand callback, which Jetty never runs alongside an abort.
 */
final class JettyReplyStream extends InputStream implements Invocable.Task {
  private static final Content.Chunk END = Content.Chunk.from(new EOFException());

  private final JettyExchange exchange;
  private final Content.Source source;
  private final long declared;
  private final Http2Streams.@Nullable Ticket ticket;
  private final AtomicBoolean paused = new AtomicBoolean();
  private final BlockingQueue<Content.Chunk> chunks = new LinkedTransferQueue<>();
  private long received;
  private volatile boolean finished;
  private volatile @Nullable RuntimeException breakAtEnd;

  // The reader takes the chunk out while it copies, so that an abort cannot release it meanwhile.
  private final AtomicReference<Content.Chunk> current = new AtomicReference<>(Content.Chunk.EMPTY);
  private int available;

  JettyReplyStream(
      JettyExchange exchange,
      Content.Source source,
      long declared,
      Http2Streams.@Nullable Ticket ticket) {
    this.exchange = exchange;
    this.source = source;
    this.declared = declared;
    this.ticket = ticket;
  }

  @Override
  public void run() {
    Content.Chunk chunk = source.read();
    if (chunk == null) {
      source.demand(this);
    } else if (Content.Chunk.isFailure(chunk)) {
      exchange.readFailed(chunk.getFailure());
    } else {
      paused.set(!chunk.isLast());
      chunks.add(chunk);
      if (exchange.hasFailed()) {
        discard();
      } else if (ticket != null && ticket.hasArrived()) {
        resume();
      }
    }
  }

  /** Asks for the next chunk, unless that is done or there is none. */
  void resume() {
    if (breakAtEnd == null && paused.compareAndSet(true, false)) {
      source.demand(this);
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

  /** Fails the reader once it has had what arrived, so that a download can go on from there. */
  void endWith(RuntimeException cause) {
    breakAtEnd = cause;
    end();
  }

  void discard() {
    replace(Content.Chunk.EMPTY);
    for (Content.Chunk chunk = chunks.poll(); chunk != null; chunk = chunks.poll()) {
      chunk.release();
    }
    end();
  }

  private void replace(Content.Chunk next) {
    current.getAndSet(next).release();
  }

  private int copy(byte[] buffer, int offset, int length) {
    Content.Chunk chunk = current.getAndSet(Content.Chunk.EMPTY);
    int count = chunk.get(buffer, offset, length);
    available = chunk.remaining();
    current.set(chunk);
    if (exchange.hasFailed()) {
      discard();
    }
    return count;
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
      replace(next);
      if (exchange.hasFailed()) {
        discard();
      } else {
        resume();
      }
      return;
    }
    RuntimeException broke = breakAtEnd;
    if (broke != null) {
      exchange.fail(broke);
    } else if ((declared >= 0 && received != declared)
        || (ticket != null && !ticket.isWhole(received))) {
      exchange.fail(
          JettyFailures.ofExchange(new EOFException("The body is not of its full length")));
    }
    exchange.throwIfFailed();
    finished = true;
    exchange.end();
  }

  @Override
  public int available() {
    return available;
  }

  @Override
  public void close() {
    if (!finished) {
      exchange.fail(new AbortedException("close"));
    }
  }
}
