package dev.loomfetch;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A response's stream: closed once, at its end, on a failure or on request, and then announced. */
final class StreamedBody extends BlockStream {
  @SuppressWarnings("UnnecessaryLambda") // It is compared by identity.
  private static final Runnable NONE = () -> {};

  private final InputStream source;
  private volatile boolean ended;
  private volatile @Nullable FetchException failure;
  private byte @Nullable [] whole;

  /**
   * What to run on closing; null once closed. An action is either swapped in before close() takes
   * them, or finds null and is run by its giver, so each runs exactly once.
   */
  private final AtomicReference<@Nullable Runnable> actions = new AtomicReference<>(NONE);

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
      if (count < 0 && isClosed()) {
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
    return isClosed() ? 0 : source.available();
  }

  private boolean isClosed() {
    return actions.get() == null;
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
        throw new NetworkException(
            NetworkException.Kind.IO, /* mayHaveBeenSent= */ true, "lost its body", e);
      } finally {
        close();
      }
    }
    return whole;
  }

  void onClose(Runnable action) {
    for (Runnable seen; (seen = actions.get()) != null; ) {
      Runnable earlier = seen;
      if (actions.compareAndSet(
          earlier, earlier == NONE ? action : () -> runBoth(earlier, action))) {
        return;
      }
    }
    action.run();
  }

  private static void runBoth(Runnable first, Runnable second) {
    ListenerRunner.run(first, "An onClose action");
    second.run();
  }

  @Override
  public void close() {
    Runnable toRun = actions.getAndSet(null);
    if (toRun == null) {
      return;
    }
    try {
      closeQuietly(source);
    } finally {
      ListenerRunner.run(toRun, "An onClose action");
    }
  }
}
