package dev.loomfetch.transport.apache;

import dev.loomfetch.RequestBody;
import dev.loomfetch.transport.support.HelperThreads;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.apache.hc.core5.http.impl.io.ChunkedOutputStream;
import org.jspecify.annotations.Nullable;

/**
 * Writes a large or streamed body on a thread of its own. The caller meanwhile waits for the reply,
 * so it sees an early one, and an abort releases it even while the source blocks.
 */
final class ApacheUpload {
  private static final int BLOCK = 32 * 1024;

  private final ApacheConnection connection;
  private final RequestBody body;
  private final Thread thread;
  private final CompletableFuture<Boolean> whole = new CompletableFuture<>();
  private volatile @Nullable Throwable sourceFailure;
  private boolean writing;

  ApacheUpload(ApacheConnection connection, RequestBody body) {
    this.connection = connection;
    this.body = body;
    // In Java 21 to 25 a failed TLS read waits for the lock that a blocked writer holds. An aborted
    // caller would so wait until the writer gets a carrier.
    thread =
        connection.route().url().isSecure()
            ? HelperThreads.likeCaller(this::run)
            : HelperThreads.create(this::run);
  }

  void start() {
    thread.start();
  }

  void stop() {
    if (whole.complete(false)) {
      thread.interrupt();
    }
  }

  @Nullable Throwable sourceFailure() {
    return sourceFailure;
  }

  /** Returns whether all of the body went out, having waited for that if {@code wait} is set. */
  boolean isWhole(boolean wait) throws IOException {
    try {
      boolean result = wait ? whole.get() : whole.getNow(false);
      if (sourceFailure != null) {
        throw new IOException(sourceFailure);
      }
      return result;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("Interrupted while sending the body");
    } catch (ExecutionException e) {
      throw new IOException(e);
    }
  }

  private void run() {
    try {
      byte[] bytes = body.bytes().orElse(null);
      if (bytes != null) {
        send(bytes);
      } else if (!connection.isClosed()) {
        stream();
      }
      whole.complete(true);
    } catch (IOException | RuntimeException | Error e) {
      // After a failed write the reader finds out for itself, and may yet get a reply.
      if (!writing && !whole.isDone()) {
        sourceFailure = e;
        connection.abort();
      }
      whole.complete(false);
    }
  }

  private void send(byte[] bytes) throws IOException {
    writing = true;
    for (int at = 0; at < bytes.length; ) {
      int count = Math.min(ApacheConnection.MAX_TRANSFER, bytes.length - at);
      connection.write(bytes, at, count);
      at += count;
    }
    connection.flush();
  }

  private void stream() throws IOException {
    // It is finished, never closed by a try: that would end a cut body as if it were whole.
    ChunkedOutputStream chunks = body.length() < 0 ? connection.chunkedOutput() : null;
    try (InputStream source = body.open()) {
      byte[] block = new byte[BLOCK];
      // The head goes out at once, unless it is the whole request: then the source must end first.
      for (int count = body.length() == 0 ? source.read(block) : 0;
          count >= 0;
          count = source.read(block)) {
        writing = true;
        if (chunks == null) {
          connection.write(block, 0, count);
        } else if (count > 0) {
          chunks.write(block, 0, count);
        }
        connection.flush();
        writing = false;
      }
    }
    writing = true;
    if (chunks != null) {
      chunks.finish();
    }
    connection.flush();
  }
}
