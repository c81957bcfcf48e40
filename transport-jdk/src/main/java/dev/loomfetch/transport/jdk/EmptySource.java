package dev.loomfetch.transport.jdk;

import dev.loomfetch.AbortSignal;
import dev.loomfetch.AbortedException;
import dev.loomfetch.Registration;
import dev.loomfetch.Request;
import dev.loomfetch.RequestBody;
import java.io.InputStream;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;

/**
 * Reads a source that is declared empty before its request is sent. The head alone is then a whole
 * request, so afterwards it would be too late to find that the source has bytes after all.
 */
final class EmptySource {
  private EmptySource() {}

  /** Returns {@code request}, with no bytes in place of a source that has proved to be empty. */
  static Request checked(Request request, AbortSignal signal) {
    RequestBody body = request.body().orElse(null);
    if (body == null || body.length() != 0 || body.bytes().isPresent()) {
      return request;
    }
    FutureTask<byte[]> read =
        new FutureTask<>(
            () -> {
              try (InputStream source = body.open()) {
                return source.readAllBytes();
              }
            });
    Registration registration = signal.onAbort(() -> read.cancel(true));
    try {
      Clients.THREADS.newThread(read).start();
      return request.withBody(RequestBody.of(read.get(), body.mediaType()));
    } catch (InterruptedException e) {
      read.cancel(true);
      Thread.currentThread().interrupt();
      throw new AbortedException("interrupt");
    } catch (CancellationException e) {
      throw new AbortedException(signal.reason().orElse("signal"));
    } catch (ExecutionException e) {
      throw Failures.ofSource(Objects.requireNonNullElse(e.getCause(), e));
    } finally {
      registration.close();
    }
  }
}
