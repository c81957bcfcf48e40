package dev.loomfetch.plugin.internal;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.RejectedException;
import org.jspecify.annotations.Nullable;

/** What the end of one attempt says about the request and the server. */
public final class AttemptOutcomes {
  private AttemptOutcomes() {}

  /** Returns whether a status says that the server is in trouble, rather than the request. */
  public static boolean isTrouble(int status) {
    return status / 100 == 5 || status == 429;
  }

  /** Returns whether the server may have the request; no failure means that it answered. */
  public static boolean mayHaveBeenSent(@Nullable FetchException failure) {
    if (failure instanceof NetworkException network) {
      return network.mayHaveBeenSent();
    }
    if (failure instanceof FetchTimeoutException timeout) {
      return timeout.mayHaveBeenSent();
    }
    return !(failure instanceof RejectedException);
  }

  /** Returns whether the request was not sent, for a reason that another node may not have. */
  public static boolean mayGoElsewhere(FetchException failure) {
    return !mayHaveBeenSent(failure)
        && (failure instanceof RejectedException || failedOnTheWire(failure));
  }

  /** Returns whether the network or the server failed, rather than something on this side. */
  public static boolean failedOnTheWire(FetchException failure) {
    if (failure instanceof FetchTimeoutException timeout) {
      return timeout.mayHaveBeenSent() || timeout.limit() == FetchTimeoutException.Limit.CONNECT;
    }
    return failure instanceof NetworkException;
  }
}
