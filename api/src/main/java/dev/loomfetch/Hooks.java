package dev.loomfetch;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Watches calls and changes nothing: a hook that throws is logged and the call goes on. Every call,
 * a refused or cached one too, gets {@link #before} and {@link #onComplete} exactly once.
 *
 * {@snippet :
 * builder.hooks(
 *     new Hooks() {
 *       @Override
 *       public void onError(PendingRequest call, FetchException failure) {
 *         System.err.println(
 *             call.request() + " failed after " + call.age() + ": " + failure.code());
 *       }
 *     });
 * }
 *
 * <p>Hooks run on the caller's thread, except {@link #onRetry} in a shared call, and the last hooks
 * of a stream, which run on the thread that finishes, closes or aborts it. A {@link Plugin} that
 * also implements this interface gets its hooks called too.
 */
public interface Hooks {
  /** The call has been registered, and nothing has been sent. */
  default void before(PendingRequest call) {}

  /** The plugins have returned a response of any status. Do not read a streamed body here. */
  default void after(PendingRequest call, Response response) {}

  /**
   * The caller gets a result. {@code data} is what a typed reader decoded, and null for {@code
   * send}, streams and empty bodies. For a stream this comes when the body is finished.
   */
  default void onSuccess(PendingRequest call, Response response, @Nullable Object data) {}

  /** Attempt number {@code attempt} failed with {@code cause}; the next follows after the delay. */
  default void onRetry(PendingRequest call, int attempt, FetchException cause, Duration delay) {}

  /** The call failed on a time limit; {@link #onError} follows. */
  default void onTimeout(PendingRequest call, FetchTimeoutException failure) {}

  /** The call was aborted; {@link #onError} follows. */
  default void onAbort(PendingRequest call, AbortedException failure) {}

  /** The call failed. This is the failure before any error mapper. */
  default void onError(PendingRequest call, FetchException failure) {}

  /** The call has ended, with the last response if one arrived, and the failure if it failed. */
  default void onComplete(
      PendingRequest call, @Nullable Response response, @Nullable Throwable failure) {}
}
