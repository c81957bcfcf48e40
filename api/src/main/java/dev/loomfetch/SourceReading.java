package dev.loomfetch;

import java.io.InputStream;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;

/** Reads a body's source on a thread of its own, which an abort interrupts and leaves behind. */
final class SourceReading {
  private SourceReading() {}

  static byte[] all(RequestBody body, AbortSignal signal) {
    FutureTask<byte[]> read =
        new FutureTask<>(
            () -> {
              try (InputStream source = body.open()) {
                return source.readAllBytes();
              }
            });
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
      throw new NetworkException(
          NetworkException.Kind.IO, true, "could not read the body to send", e.getCause());
    }
  }
}
