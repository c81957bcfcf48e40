package dev.loomfetch.plugin.internal.limit;

import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.Response;
import java.util.function.Supplier;

/**
 * How much time an attempt should still have when it leaves a queue, learnt from those that waited.
 *
 * <p>While calls arrive faster than a queue passes them, its oldest waiter is always about to
 * expire. If those were sent, the server would work only on calls that then time out, and none
 * would succeed.
 */
final class NeededTime {
  /** Racing updates may lose a sample, which an estimate can bear. */
  private volatile long nanos;

  long nanos() {
    return nanos;
  }

  /** Runs an attempt that has waited, and learns from how long it takes. */
  Response learnFrom(Supplier<Response> attempt) {
    long began = System.nanoTime();
    try {
      Response response = attempt.get();
      long withMargin = (System.nanoTime() - began) / 4 * 5;
      long known = nanos;
      nanos = known == 0 ? withMargin : known + (withMargin - known) / 4;
      return response;
    } catch (FetchTimeoutException e) {
      if (e.limit() == FetchTimeoutException.Limit.CALL && e.mayHaveBeenSent()) {
        long known = nanos;
        nanos = Math.max(known, 2 * (System.nanoTime() - began));
      }
      throw e;
    }
  }
}
