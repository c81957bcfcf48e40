package dev.loomfetch.plugin;

import dev.loomfetch.FetchException;
import dev.loomfetch.FetchTimeoutException;
import dev.loomfetch.NetworkException;
import dev.loomfetch.RejectedException;
import org.jspecify.annotations.Nullable;

/** What the end of one attempt says about the request and the server. */
final class Attempts {
  private Attempts() {}

  /** Returns whether a status says that the server is in trouble, rather than the request. */
  static boolean isTrouble(int status) {
    return status / 100 == 5 || status == 429;
  }

  /** Returns whether the server may have the request; no failure means that it answered. */
  static boolean mayHaveBeenSent(@Nullable FetchException failure) {
    if (failure instanceof NetworkException network) {
      return network.mayHaveBeenSent();
    }
    if (failure instanceof FetchTimeoutException timeout) {
      return timeout.mayHaveBeenSent();
    }
    return !(failure instanceof RejectedException);
  }

  /** Returns whether the network or the server failed, rather than something on this side. */
  static boolean failedOnTheWire(FetchException failure) {
    if (failure instanceof FetchTimeoutException timeout) {
      return timeout.mayHaveBeenSent() || timeout.limit() == FetchTimeoutException.Limit.CONNECT;
    }
    return failure instanceof NetworkException;
  }
}
