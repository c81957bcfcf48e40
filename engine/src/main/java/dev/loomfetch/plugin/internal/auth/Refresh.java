package dev.loomfetch.plugin.internal.auth;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One run of the user's refresh function, which any number of calls may wait for. */
final class Refresh {
  /**
   * How a refresh ended.
   *
   * @param token the token to use from now on, which after a failure is the old one
   * @param inUsersStore it was a first login, and the token supplier now gives its result. The
   *     token then belongs to the callers for whom the supplier gives it, and to nobody else.
   */
  record Outcome(HeldToken token, @Nullable Throwable failure, boolean inUsersStore) {}

  final HeldToken before;

  /** What the refresh's own thread found. Only the call that started the refresh may use it. */
  final CompletableFuture<Outcome> fetched = new CompletableFuture<>();

  /** Whether the call that started it then found a token in the store; false if that call left. */
  final CompletableFuture<Boolean> starterFoundToken = new CompletableFuture<>();

  /** The outcome for all other calls. */
  final CompletableFuture<Outcome> outcome =
      fetched.thenCombine(
          starterFoundToken,
          (result, found) -> found ? new Outcome(result.token(), result.failure(), true) : result);

  Refresh(HeldToken before) {
    this.before = before;
  }

  /** Returns the mark of a logout: a finished refresh that left no token. */
  static Refresh loggedOut() {
    Refresh none = new Refresh(HeldToken.lasting(""));
    none.fetched.complete(new Outcome(none.before, null, false));
    none.starterFoundToken.complete(false);
    return none;
  }

  /** Returns the outcome, or null while the refresh runs. */
  @Nullable Outcome outcomeNow() {
    return outcome.isDone() ? outcome.join() : null;
  }
}
