package dev.loomfetch;

import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.jspecify.annotations.Nullable;

/** Reads a body's source on a thread of its own, which an abort interrupts and leaves behind. */
final class SourceReading {
  private SourceReading() {}

  static byte[] all(RequestBody body, AbortSignal signal) {
    FutureTask<byte[]> read = new FutureTask<>(() -> readAll(body));
    try (Registration unused = signal.onAbort(() -> read.cancel(true))) {
      Thread.ofVirtual().name("loomfetch-source").start(read);
      return read.get();
    } catch (InterruptedException e) {
      read.cancel(true);
      Thread.currentThread().interrupt();
      throw new AbortedException("interrupt");
    } catch (CancellationException e) {
      throw new AbortedException(signal.reason().orElse("signal"));
    } catch (ExecutionException e) {
      throw unreadable(e.getCause());
    }
  }

  static byte[] all(RequestBody body, Plugin.Chain chain) {
    CompletableFuture<byte[]> read =
        chain.start(
            () -> {
              try {
                return readAll(body);
              } catch (IOException | RuntimeException e) {
                throw unreadable(e);
              }
            });
    try {
      return chain.await(read);
    } finally {
      read.cancel(true);
    }
  }

  private static byte[] readAll(RequestBody body) throws IOException {
    try (InputStream source = body.open()) {
      return source.readAllBytes();
    }
  }

  private static NetworkException unreadable(@Nullable Throwable cause) {
    return new NetworkException(
        NetworkException.Kind.IO,
        /* mayHaveBeenSent= */ true,
        "could not read the body to send",
        cause);
  }
}
