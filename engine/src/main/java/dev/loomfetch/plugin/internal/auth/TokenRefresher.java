package dev.loomfetch.plugin.internal.auth;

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
 * caller another token. So the latest {@link Refresh} is kept for each supplied token. While the
 * supplier gives that token, the round's result stands in for it; and one user's refresh never
 * reaches another. "No token" is the empty string throughout.
 */
public final class TokenRefresher {
  private static final int MOST_TOKENS = 10_000;

  private final ConcurrentMap<String, Refresh> refreshes =
      Caffeine.newBuilder()
          .maximumSize(MOST_TOKENS)
          .executor(Runnable::run)
          .<String, Refresh>build()
          .asMap();

  @SuppressWarnings("ThreadLocalUsage") // One plugin's refresh may well need another's token.
  private final InheritableThreadLocal<Refresh> runningHere = new InheritableThreadLocal<>();

  private final String header;
  private final Supplier<? extends @Nullable String> current;
  private final Supplier<? extends @Nullable String> refresh;
  private final long timeoutNanos;
  private final Consumer<Throwable> onFailure;

  public TokenRefresher(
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
  public boolean isInsideRefresh() {
    Refresh round = runningHere.get();
    return round != null && !round.outcome.isDone();
  }

  public Choice choose() {
    String supplied = clean(current.get());
    if (!supplied.isEmpty()) {
      forgetFirstLogin();
    }
    Refresh round = refreshes.get(supplied);
    boolean settled = round != null && round.outcome.isDone();
    return new Choice(supplied, round, settled, round == null ? supplied : round.token());
  }

  /** Once the supplier has a token, its having none again is a logout, which nothing overrides. */
  private void forgetFirstLogin() {
    Refresh login = refreshes.get("");
    if (login != null && !login.token().isEmpty()) {
      Refresh none = new Refresh("");
      none.outcome.complete(new Outcome("", null));
      refreshes.replace("", login, none);
    }
  }

  /** Returns what replaces a token that {@code sent} carried and the server refused. */
  public Outcome replace(Choice refused, Request sent, Plugin.Chain chain) {
    while (true) {
      Choice now = choose();
      if (!now.token().equals(refused.token())) {
        return new Outcome(now.token(), null);
      }
      Refresh round = now.round();
      // A round that was not over when the request left is the answer to it, even if it failed.
      if (round != null && !(round == refused.round() && refused.settled())) {
        return await(round, refused, chain);
      }
      chain.sleep(Duration.ZERO);
      Refresh next = new Refresh(now.token());
      if (round == null
          ? refreshes.putIfAbsent(now.supplied(), next) == null
          : refreshes.replace(now.supplied(), round, next)) {
        start(next, sent, chain);
        return await(next, refused, chain);
      }
    }
  }

  private Outcome await(Refresh round, Choice refused, Plugin.Chain chain) {
    Outcome outcome = chain.await(round.outcome);
    if (refused.supplied().isEmpty() && !clean(current.get()).isEmpty()) {
      forgetFirstLogin();
    }
    return outcome;
  }

  private void start(Refresh round, Request sent, Plugin.Chain chain) {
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

  private String run(Refresh round) {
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

  private void fail(Refresh round, Throwable failure, Request sent) {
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
  public record Choice(String supplied, @Nullable Refresh round, boolean settled, String token) {}

  /** The token to use from now on, which after a failure is the old one. */
  public record Outcome(String token, @Nullable Throwable failure) {}

  /** One refresh. */
  public static final class Refresh {
    private final String before;
    private final CompletableFuture<Outcome> outcome = new CompletableFuture<>();

    private Refresh(String before) {
      this.before = before;
    }

    private String token() {
      return outcome.isDone() ? outcome.join().token() : before;
    }
  }
}
