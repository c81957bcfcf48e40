package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** A response's stream: closed once, at its end, on a failure or on request, and then announced. */
final class StreamedBody extends BlockStream {
  private final InputStream source;
  private volatile boolean closed;
  private volatile boolean ended;
  private volatile @Nullable FetchException failure;
  private byte @Nullable [] whole;

  // The monitor settles adding an action against close: each action runs exactly once.
  private @Nullable Runnable actions;

  StreamedBody(InputStream source) {
    this.source = requireNonNull(source, "body");
  }

  @Override
  int readSome(byte[] buffer, int offset, int length) throws IOException {
    if (ended) {
      return -1;
    }
    FetchException earlier = failure;
    if (earlier != null) {
      throw earlier;
    }
    // After a close the source is still asked, because it alone knows whether a call was aborted.
    int count = -1;
    try {
      count = source.read(buffer, offset, length);
      if (closed && count < 0) {
        throw new IOException("The response is closed");
      }
      ended = count < 0;
      return count;
    } catch (FetchException e) {
      failure = e;
      throw e;
    } finally {
      if (count < 0) {
        close();
      }
    }
  }

  @Override
  public int available() throws IOException {
    return closed ? 0 : source.available();
  }

  boolean isInMemory() {
    return whole != null;
  }

  /** Leaves the reading to the source, where a client's stream applies its size limit. */
  byte[] readAll() {
    if (whole == null) {
      FetchException earlier = failure;
      if (earlier != null) {
        throw earlier;
      }
      try {
        whole = ended ? new byte[0] : source.readAllBytes();
        ended = true;
      } catch (IOException e) {
        throw new NetworkException(NetworkException.Kind.IO, true, "lost its body", e);
      } finally {
        close();
      }
    }
    return whole;
  }

  void onClose(Runnable action) {
    synchronized (this) {
      if (!closed) {
        Runnable earlier = actions;
        actions = earlier == null ? action : () -> runBoth(earlier, action);
        return;
      }
    }
    action.run();
  }

  private static void runBoth(Runnable first, Runnable second) {
    Callbacks.run(first, "An onClose action");
    second.run();
  }

  @Override
  public void close() {
    Runnable toRun;
    synchronized (this) {
      if (closed) {
        return;
      }
      closed = true;
      toRun = actions;
      actions = null;
    }
    try {
      closeQuietly(source);
    } finally {
      if (toRun != null) {
        Callbacks.run(toRun, "An onClose action");
      }
    }
  }
}
