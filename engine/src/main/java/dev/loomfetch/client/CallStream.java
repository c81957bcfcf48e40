package dev.loomfetch.client;

import dev.loomfetch.AbortedException;
import dev.loomfetch.FetchException;
import dev.loomfetch.GuardException;
import dev.loomfetch.PluginException;
import dev.loomfetch.Response;
import dev.loomfetch.lifecycle.ActiveCall;
import dev.loomfetch.wire.Buffering;
import dev.loomfetch.wire.ReadStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * A streamed body in the caller's hands. The call is pending until the body ends, fails, is closed
 * or is aborted; one compare-and-set decides which came first, and that one ends the call.
 */
final class CallStream extends ReadStream {
  private static final Object FINISHED = new Object();

  private final CallFlow flow;
  private final ActiveCall active;
  private final Response inner;
  private final InputStream body;
  private final Response outer;

  /** Null while open, and then {@link #FINISHED} or the exception that ended the call. */
  private final AtomicReference<@Nullable Object> outcome = new AtomicReference<>();

  private volatile @Nullable RuntimeException thrown;

  CallStream(CallFlow flow, ActiveCall active, Response inner) {
    this.flow = flow;
    this.active = active;
    this.inner = inner;
    this.body = inner.bodyStream();
    this.outer = inner.toBuilder().body(this).build();
  }

  Response handOver() {
    // Nobody may be reading, and an aborted call must still leave the registry and its connection.
    active.onAbort(() -> end(active.explain(active.whyStopped())));
    return outer;
  }

  @Override
  protected int readSome(byte[] buffer, int offset, int length) throws IOException {
    if (outcome.get() == null) {
      try {
        return body.read(buffer, offset, length);
      } catch (FetchException e) {
        throw failUnlessClosed(e);
      } catch (IOException | RuntimeException e) {
        throw failUnlessClosed(
            active.mustStop()
                ? active.whyStopped()
                : new PluginException("a plugin's response body", e));
      }
    }
    throw failUnlessClosed(new AbortedException("close"));
  }

  @Override
  public byte[] readAllBytes() throws IOException {
    try {
      return Buffering.readAll(this, -1, flow.config().maxBodyBytes);
    } catch (GuardException e) {
      throw fail(e);
    }
  }

  private RuntimeException failUnlessClosed(FetchException failure) throws IOException {
    if (outcome.get() == FINISHED) {
      throw new IOException("The response is closed");
    }
    return fail(failure);
  }

  /** Ends the call unless something else has, and returns what the reader should throw. */
  RuntimeException fail(RuntimeException cause) {
    RuntimeException known = thrown;
    if (known == null) {
      // An interrupt closes a file that is being written, and that is an abort, not a disk's fault.
      RuntimeException real =
          !(cause instanceof FetchException) && active.mustStop() ? active.whyStopped() : cause;
      known = real instanceof FetchException ours ? active.explain(ours) : real;
      end(known);
      if (outcome.get() instanceof AbortedException earlier && earlier != known) {
        known = active.explain(new AbortedException(earlier.reason()));
      }
      known = known instanceof FetchException ? flow.mapError(known) : known;
      thrown = known;
    }
    return known;
  }

  @Nullable FetchException failure() {
    return outcome.get() instanceof FetchException failure ? failure : null;
  }

  @Override
  public void close() {
    end(FINISHED);
  }

  private void end(Object how) {
    if (outcome.compareAndSet(null, how)) {
      inner.close();
      active.end(outer, null, how instanceof Throwable failure ? failure : null);
      outer.close();
    }
  }
}
