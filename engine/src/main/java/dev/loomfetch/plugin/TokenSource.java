package dev.loomfetch.plugin;

import com.github.benmanes.caffeine.cache.Caffeine;
import dev.loomfetch.Headers;
import dev.loomfetch.Plugin;
import dev.loomfetch.Request;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Knows the token to send, and lets one refresh replace it.
 *
 * <p>The user's supplier may follow a refresh or go on giving the old token, and it may give each
 * caller another token. So the latest {@link Round} is kept for each supplied token. While the
 * supplier gives that token, the round's result stands in for it; and one user's refresh never
 * reaches another. "No token" is the empty string throughout.
 */
final class TokenSource {
  private static final int MOST_TOKENS = 10_000;

  private final ConcurrentMap<String, Round> rounds =
      Caffeine.newBuilder()
          .maximumSize(MOST_TOKENS)
          .executor(Runnable::run)
          .<String, Round>build()
          .asMap();

  @SuppressWarnings("ThreadLocalUsage") // One plugin's refresh may well need another's token.
  private final InheritableThreadLocal<Round> runningHere = new InheritableThreadLocal<>();

  private final String header;
  private final Supplier<? extends @Nullable String> current;
  private final Supplier<? extends @Nullable String> refresh;
  private final long timeoutNanos;
  private final Consumer<Throwable> onFailure;

  TokenSource(
      String header,
      Supplier<? extends @Nullable String> current,
      Supplier<? extends @Nullable String> refresh,
      long timeoutNanos,
      Consumer<Throwable> onFailure) {
    this.header = header;
    this.current = current;
    this.refresh = refresh;
    this.timeoutNanos = timeoutNanos;
    this.onFailure = onFailure;
  }

  /** Returns whether this thread runs a refresh, or was started by one that is still running. */
  boolean isInsideRefresh() {
    Round round = runningHere.get();
    return round != null && !round.outcome.isDone();
  }

  Choice choose() {
    String supplied = clean(current.get());
    if (!supplied.isEmpty()) {
      forgetFirstLogin();
    }
    Round round = rounds.get(supplied);
    boolean settled = round != null && round.outcome.isDone();
    return new Choice(supplied, round, settled, round == null ? supplied : round.token());
  }

  /** Once the supplier has a token, its having none again is a logout, which nothing overrides. */
  private void forgetFirstLogin() {
    Round login = rounds.get("");
    if (login != null && !login.token().isEmpty()) {
      Round none = new Round("");
      none.outcome.complete(new Outcome("", null));
      rounds.replace("", login, none);
    }
  }

  /** Returns what replaces a token that {@code sent} carried and the server refused. */
  Outcome replace(Choice refused, Request sent, Plugin.Chain chain) {
    while (true) {
      Choice now = choose();
      if (!now.token().equals(refused.token())) {
        return new Outcome(now.token(), null);
      }
      Round round = now.round();
      // A round that was not over when the request left is the answer to it, even if it failed.
      if (round != null && !(round == refused.round() && refused.settled())) {
        return await(round, refused, chain);
      }
      chain.sleep(Duration.ZERO);
      Round next = new Round(now.token());
      if (round == null
          ? rounds.putIfAbsent(now.supplied(), next) == null
          : rounds.replace(now.supplied(), round, next)) {
        start(next, sent, chain);
        return await(next, refused, chain);
      }
    }
  }

  private Outcome await(Round round, Choice refused, Plugin.Chain chain) {
    Outcome outcome = chain.await(round.outcome);
    if (refused.supplied().isEmpty() && !clean(current.get()).isEmpty()) {
      forgetFirstLogin();
    }
    return outcome;
  }

  private void start(Round round, Request sent, Plugin.Chain chain) {
    CompletableFuture<String> running;
    try {
      running = chain.start(() -> run(round));
    } catch (RuntimeException | Error e) {
      fail(round, e, sent);
      throw e;
    }
    running
        .copy()
        .orTimeout(timeoutNanos, TimeUnit.NANOSECONDS)
        .whenComplete(
            (token, failure) -> {
              if (failure == null) {
                round.outcome.complete(new Outcome(token, null));
              } else if (failure instanceof CompletionException) {
                fail(round, Objects.requireNonNullElse(failure.getCause(), failure), sent);
              } else {
                fail(round, tooSlow(), sent);
                running.cancel(true);
              }
            });
  }

  private String run(Round round) {
    runningHere.set(round);
    String token = clean(refresh.get());
    if (token.isEmpty()) {
      throw new IllegalStateException("The token refresh returned no token");
    }
    return token;
  }

  private TimeoutException tooSlow() {
    return new TimeoutException(
        "The token refresh timed out after "
            + TimeUnit.NANOSECONDS.toMillis(timeoutNanos)
            + "ms (refreshTimeout)");
  }

  private void fail(Round round, Throwable failure, Request sent) {
    Throwable safe = failure;
    try {
      safe = sent.redact(failure);
      onFailure.accept(safe);
    } finally {
      round.outcome.complete(new Outcome(round.before, safe));
    }
  }

  /** Trims and checks a token as any header value is, never showing it. */
  private String clean(@Nullable String token) {
    return token == null ? "" : Headers.of(header, token).value(0);
  }

  /** The token for one request, and what was known when it was chosen. */
  record Choice(String supplied, @Nullable Round round, boolean settled, String token) {}

  /** The token to use from now on, which after a failure is the old one. */
  record Outcome(String token, @Nullable Throwable failure) {}

  /** One refresh. */
  static final class Round {
    private final String before;
    private final CompletableFuture<Outcome> outcome = new CompletableFuture<>();

    private Round(String before) {
      this.before = before;
    }

    private String token() {
      return outcome.isDone() ? outcome.join().token() : before;
    }
  }
}
