package dev.loomfetch.lifecycle;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException.Limit;
import dev.loomfetch.Headers;
import dev.loomfetch.Response;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** Keeps the start of a streamed reply that nobody will stream, such as an error page. */
final class BodyPrefix {
  private static final int MOST_BYTES = 64 * 1024;
  private static final Duration PATIENCE = Duration.ofMillis(250);

  private BodyPrefix() {}

  static Response of(Response response, Scope within) {
    if (response.isBuffered()) {
      return response;
    }
    CompletableFuture<Boolean> released = new CompletableFuture<>();
    response.onClose(() -> released.complete(true));
    Scope brief = within.child();
    brief.registry.add(brief);
    brief.signal.onAbort(response::close);
    brief.arm(Scope.deadlineFor(Scope.now(), PATIENCE), Limit.READ, PATIENCE);
    ByteArrayOutputStream kept = new ByteArrayOutputStream();
    int count = 0;
    try (InputStream body = response.bodyStream()) {
      byte[] piece = new byte[4096];
      while (kept.size() < MOST_BYTES
          && (count = body.read(piece, 0, Math.min(piece.length, MOST_BYTES - kept.size()))) >= 0) {
        kept.write(piece, 0, count);
      }
    } catch (IOException | FetchException e) {
      // The status is the outcome; of the body, whatever arrived will do.
    } finally {
      brief.release();
    }
    // A body that stalls is closed by another thread, which may not yet have freed its permits.
    released.join();
    Headers headers = count < 0 ? response.headers() : response.headers().without("Content-Length");
    return response.toBuilder().headers(headers).body(kept.toByteArray()).build();
  }
}
